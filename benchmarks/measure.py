"""Measurements that the benchmarks share."""

import os
import platform
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from mne_dynnet._runtime.threads import count_threads


def best_time(
    run: Callable[[], object], *, repeats: int = 5, warm_up: bool = True
) -> float:
    """Return the shortest wall time of ``run``, in seconds."""
    if warm_up:
        run()
    durations = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        durations.append(time.perf_counter() - start)
    return min(durations)


def median_time(run: Callable[[], object], *, repeats: int = 5) -> float:
    """Return the median wall time of ``run``, in seconds."""
    times = [best_time(run, repeats=1, warm_up=False) for _ in range(repeats)]
    return float(np.median(times))


def run_python(
    *arguments: object, folder: Path | None = None, weigh: bool = False
) -> tuple[float, float]:
    """Return the seconds of a process, and the peak megabytes of it and its workers.

    Memory is found only with ``weigh``, which slows the run. What the processes share
    counts once, where the system tells.
    """
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode.
    settings = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, env=settings, stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.25 if weigh else None):
                sys.exit("The command failed.")
            return time.perf_counter() - start, peak / 1e6
        with suppress(psutil.Error):
            peak = max(peak, sum(map(_own_bytes, [process, *process.children(True)])))


def _own_bytes(process: psutil.Process) -> int:
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)


def peak_megabytes(run: Callable[[], object]) -> float:
    """Return the most memory that ``run`` holds at once, its result included.

    Python, NumPy and Numba all report their allocations to tracemalloc.
    """
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def peak_gflops(n_threads: int | None = None) -> float:
    """Return the rate of a large float32 matrix product, the practical peak."""
    size = 2048
    matrix = np.ones((size, size), np.float32)
    product = np.empty_like(matrix)
    with threadpool_limits(count_threads(n_threads)):
        seconds = best_time(lambda: np.matmul(matrix, matrix, out=product), repeats=3)
    return 2 * size**3 / seconds / 1e9


def hardware() -> str:
    """Return one line that names the processor and the software."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        for line in cpuinfo.read_text().splitlines():
            if line.startswith("model name"):
                processor = line.partition(":")[2].strip()
    return (
        f"{processor}, {count_threads(None)} of {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )
