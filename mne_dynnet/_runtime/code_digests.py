"""Digests of source code, so that nothing made by other code is used again."""

import ast
import hashlib
import sys
from collections.abc import Iterable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path


@cache
def package_digest() -> str:
    """Return a digest of all the package's code."""
    return _digest(Path(__file__).parents[1].rglob("*.py"))


@cache
def module_digest(name: str) -> str:
    """Return a digest of a module, and of all that it imports from its own package."""
    found, waiting = {}, [name]
    while waiting:
        module = waiting.pop()
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        own = module.partition(".")[0] == name.partition(".")[0]
        if (
            own
            and module not in found
            and file.endswith(".py")
            and Path(file).is_file()
        ):
            found[module] = Path(file)
            waiting += _imports(module, found[module])
    return _digest(found.values())


@cache
def _imports(module: str, path: Path) -> list[str]:
    names = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            source = resolve_name(relative, sys.modules[module].__package__)
            names += [source, *(f"{source}.{alias.name}" for alias in node.names)]
    return names


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
