"""Make a command's flags from the declarations of its options, and read them back."""

import argparse
from collections.abc import Mapping
from typing import Any

from ..pipelines.options.declaration import MAIN, Declaration, Flag
from ..pipelines.options.flag_values import ANY_KEY

_LAST_SECTIONS = ("as published", "running")


def add_flags(
    parser: argparse.ArgumentParser, declarations: Mapping[str, Declaration]
) -> None:
    """Add every flag; one that is not given stays out of the parsed arguments."""
    declared = declarations.values()
    names = dict.fromkeys([MAIN, *(f.section for one in declared for f in one.flags)])
    sections = {
        name: parser.add_argument_group(name)
        for name in sorted(names, key=lambda name: name in _LAST_SECTIONS)
    }
    for one in declared:
        exclusive = None
        for flag in one.flags:
            section: Any = sections[flag.section]
            if flag.exclusive:
                section = exclusive = (
                    exclusive or section.add_mutually_exclusive_group()
                )
            keywords = {"default": argparse.SUPPRESS} | flag.keywords
            spellings = filter(None, (flag.short, flag.name))
            section.add_argument(*spellings, help=_help(flag, one), **keywords)


def read_flags(
    parsed: argparse.Namespace, declarations: Mapping[str, Declaration]
) -> dict[str, Any]:
    """Return the pipeline's arguments for the flags that were given."""
    arguments = {}
    for name, one in declarations.items():
        given = [flag for flag in one.flags if hasattr(parsed, _destination(flag))]
        if not given:
            continue
        value = one.signature_default
        entries: dict[str, Any] = {}
        for flag in given:
            own = getattr(parsed, _destination(flag))
            if flag.key is None:
                value = own
            else:
                entries |= dict(own) if flag.key == ANY_KEY else {flag.key: own}
        combine = one.from_flags or (lambda value, entries: entries or value)
        arguments[name] = combine(value, entries)
    return arguments


def _destination(flag: Flag) -> str:
    return flag.name.lstrip("-").replace("-", "_")


def _help(flag: Flag, declaration: Declaration) -> str:
    """Add the default to the help, unless the help describes it or none applies."""
    default = flag.keywords.get("default", declaration.default)
    is_value = type(default) in (int, float, str) and "const" not in flag.keywords
    if not is_value or flag.key or "default" in flag.help:
        return flag.help
    return f"{flag.help} (default: {default})"
