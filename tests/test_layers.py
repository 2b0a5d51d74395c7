"""Imports point down the layers or along one, and never in a circle."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from operator import attrgetter
from pathlib import Path

import pytest

import mne_dynnet as dn

PACKAGE = Path(dn.__file__).parent
LAYERS = [
    {"sensors", "networks", "io", "limits"},
    {"viz"},
    {"graph", "stats"},
    {"connectivity", "time_frequency", "preprocessing", "sources", "simulation"},
    {"recordings"},
    {"states", "links", "communities", "decoding", "estimators"},
    {"design", "study"},
    {"pipelines", "report", "_reading"},
    {"commands", "__main__"},
]


def layer(part):
    found = [index for index, parts in enumerate(LAYERS) if part in parts]
    assert found or part.startswith("_"), f"{part} belongs to no layer"
    return found[0] if found else 0


def imported_names(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return {
        path.relative_to(PACKAGE): set(imported_names(path))
        for path in PACKAGE.rglob("*.py")
    }


@pytest.fixture(scope="module")
def uses(imports):
    graph = {}
    for path, names in imports.items():
        own = path.parts[0].removesuffix(".py")
        parts = {n.split(".")[1] for n in names if n.startswith("mne_dynnet.")}
        graph.setdefault(own, set()).update(parts - {own})
    return graph


def test_no_import_points_up(uses):
    assert "networks" in uses["states"]
    upward = [(a, b) for a, used in uses.items() for b in used if layer(b) > layer(a)]
    assert upward == []


def test_no_circle_of_subpackages(uses):
    order = list(TopologicalSorter(uses).static_order())
    assert order.index("io") < order.index("commands")


def test_private_mne_names_sit_in_one_file(imports):
    users = {
        str(path)
        for path, names in imports.items()
        if any(name.startswith("mne.") and "._" in name for name in names)
    }
    assert users == {str(Path("_utils", "mne_private.py"))}


def test_containers_of_mne_connectivity_sit_in_one_file(imports):
    for_arrays = {"envelope_correlation", "symmetric_orth"}
    users = {
        str(path)
        for path, names in imports.items()
        for name in names
        if name.partition(".")[0] == "mne_connectivity"
        and name.rpartition(".")[2] not in for_arrays
    }
    assert users == {str(Path("networks", "containers.py"))}


def test_no_module_imports_a_private_name_of_another(imports):
    names = {
        n for used in imports.values() for n in used if n.startswith("mne_dynnet.")
    }
    assert "mne_dynnet._runtime.logging.warn" in names
    assert [name for name in names if re.search(r"\._[^_.][^.]*$", name)] == []


def test_import_and_help_load_nothing_heavy():
    script = (
        "import sys; from mne_dynnet.commands.main import make_parser;"
        "make_parser().format_help();"
        "print(*{'mne', 'numba', 'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=True
    )
    assert run.stdout.strip() == b""


def test_every_public_name_is_on_the_api_page():
    page = (PACKAGE.parent / "doc" / "api.rst").read_text(encoding="utf-8")
    listed = set(re.findall(r"^   (\w[\w.]*)$", page, re.MULTILINE))
    public = {name for name in dn.__all__ if callable(getattr(dn, name))}
    for part in filter(lambda name: (PACKAGE / name).is_dir(), dn.__all__):
        names = set(getattr(dn, part).__all__) - set(dn.__all__)
        public |= {f"{part}.{name}" for name in names}
    assert listed == public
    assert all(attrgetter(name)(dn).__doc__ for name in public)
