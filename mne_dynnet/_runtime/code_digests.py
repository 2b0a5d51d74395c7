"""Digests of source code, so that nothing made by other code is used again."""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType
from typing import Any

# By the names under which they are imported and installed.
_NUMERICAL_LIBRARIES = {
    "bct": "bctpy",
    "llvmlite": "llvmlite",
    "mne": "mne",
    "mne_connectivity": "mne-connectivity",
    "numba": "numba",
    "numpy": "numpy",
    "pandas": "pandas",
    "scipy": "scipy",
    "sklearn": "scikit-learn",
    "tensorly": "tensorly",
    "xarray": "xarray",
}


@cache
def package_digest() -> str:
    """Return a digest of all the package's code."""
    return _digest(Path(__file__).parents[1].rglob("*.py"))


@cache
def library_versions() -> dict[str, str]:
    """Return the versions of the libraries that shape the numbers."""
    return {name: version(name) for name in _NUMERICAL_LIBRARIES.values()}


@cache
def module_digest(name: str) -> str:
    """Return a digest of one of our modules, and of those of ours that it imports."""
    return _digest(_module_files(name))


def is_users_code(code: Any) -> bool:
    """Tell whether a class or function is from neither this package nor a library."""
    package = (code.__module__ or "").partition(".")[0]
    known = {*_NUMERICAL_LIBRARIES, *sys.stdlib_module_names, __name__.split(".")[0]}
    return package not in known


def describe_users_code(code: Any) -> list[str]:
    """Return what identifies a user's class or function, with all that it calls.

    That is both its module's files and its loaded code, since a file may have been
    edited after its import and a notebook has no file.
    """
    parts = code.__mro__ if inspect.isclass(code) else [code]
    described = []
    for part in filter(is_users_code, parts):
        described.append(_digest(_module_files(part.__module__)))
        described += _loaded_code(part, set())
    return described


def _module_files(name: str) -> list[Path]:
    """Return a module's file, and those that it imports from its package or folder."""
    found: dict[str, Path] = {}
    waiting = [name]
    while waiting:
        module = waiting.pop()
        file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
        if module in found or file.suffix != ".py" or not file.is_file():
            continue
        same_package = module.partition(".")[0] == name.partition(".")[0]
        if same_package or file.parent == found[name].parent:
            found[module] = file
            waiting += _imports(file.read_bytes(), sys.modules[module].__package__)
    return list(found.values())


@cache
def _imports(source: bytes, package: str | None) -> list[str]:
    names = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    return names


def _loaded_code(value: Any, seen: set[int]) -> Iterator[str]:
    """Yield the bytecode of a class or function, and of the globals that it names."""
    value = getattr(value, "__func__", value)
    if isinstance(value, bool | int | float | str):
        yield repr(value)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _loaded_code(item, seen)
    elif inspect.isclass(value) or inspect.isfunction(value):
        if id(value) in seen or not is_users_code(value):
            return
        seen.add(id(value))
        if inspect.isclass(value):
            used = [one for name, one in vars(value).items() if name != "__slotnames__"]
        else:
            blocks = list(_code_blocks(value.__code__))
            yield from (block.co_code.hex() for block in blocks)
            used = [(block.co_consts, block.co_names) for block in blocks]
            used += [value.__globals__.get(n) for one in blocks for n in one.co_names]
        yield from _loaded_code(used, seen)


def _code_blocks(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_blocks(constant)


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
