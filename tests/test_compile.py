import subprocess
import sys

OUTER = """
from mne_dynnet._kernels.compile import kernel
from .middle import inner

@kernel
def outer():
    return inner()
"""
INNER = "import numba\ninner = numba.njit(inline='always')(lambda: {})"
RUN = "from kernels.outer import outer; print(outer(), len(outer.stats.cache_hits))"


def test_a_kernel_is_compiled_again_when_a_file_that_it_inlines_changes(tmp_path):
    (package := tmp_path / "kernels").mkdir()
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)
    (package / "middle.py").write_text("from .inner import inner")

    def value_and_cache_hits(constant):
        (package / "inner.py").write_text(INNER.format(constant))
        command = [sys.executable, "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    runs = [value_and_cache_hits(constant) for constant in (1, 1, 20)]
    assert runs == [["1", "0"], ["1", "1"], ["20", "0"]]
