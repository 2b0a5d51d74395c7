"""How an option is declared: its default, its check, and its flags with their help."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike, fspath
from typing import Any, Self

from . import checks
from .checks import Check

#: The section of the help that has the few options that most runs need.
MAIN = "main options"

_NO_PRESET: Any = object()


class Flag:
    """A command-line flag; ``keywords`` go to ``add_argument``.

    A flag sets the whole option, or the entry ``key`` of an option that is a dict.
    Only one of an option's ``exclusive`` flags may be given.
    """

    def __init__(
        self,
        name: str,
        section: str,
        help: str,
        *,
        short: str | None = None,
        key: str | None = None,
        exclusive: bool = False,
        **keywords: Any,
    ) -> None:
        self.name, self.short, self.section, self.help = name, short, section, help
        self.key, self.exclusive, self.keywords = key, exclusive, keywords


@dataclass(frozen=True)
class Declaration:
    """What `option` was given."""

    default: Any
    flags: tuple[Flag, ...]
    check: Check | None
    unset: Any
    from_flags: Callable[[Any, dict[str, Any]], Any] | None
    stored: bool

    @property
    def signature_default(self) -> Any:
        """The default that the pipeline's signature must show."""
        return self.default if self.unset is _NO_PRESET else self.unset

    def is_unset(self, value: Any) -> bool:
        """Tell whether a value leaves the choice to a preset or the default."""
        return type(value) is type(self.unset) and value == self.unset


def option(
    default: Any,
    *flags: Flag,
    check: Check | None = None,
    unset: Any = _NO_PRESET,
    from_flags: Callable[[Any, dict[str, Any]], Any] | None = None,
    stored: bool = True,
) -> Any:
    """Declare a field of an `Options` class.

    An option that a preset may fill in names the value that stands for ``unset`` in the
    signature, so that giving its default counts as a choice. ``from_flags`` makes the
    argument from the value and the entries that flags gave; by default any entries
    prevail. ``stored`` options are kept in the result's ``settings``. Without a
    ``check``, the ``choices`` of the flag are the values that are accepted.
    """
    if check is None and flags and (choices := flags[0].keywords.get("choices")):
        check = checks.one_of(*choices)
    declaration = Declaration(default, flags, check, unset, from_flags, stored)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of a pipeline, checked and completed."""

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Return the declaration of each argument."""
        return {f.name: f.metadata["declaration"] for f in fields(cls) if f.metadata}

    @classmethod
    def read(cls, arguments: Mapping[str, Any]) -> Self:
        """Apply any preset and the defaults to what is unset, and check every value."""
        declared = cls.declarations()
        given = {k: v for k, v in arguments.items() if not declared[k].is_unset(v)}
        values = {name: one.default for name, one in declared.items()}
        values |= cls.with_preset(given)
        for name, one in declared.items():
            if one.check is not None:
                values[name] = one.check(name, values[name])
        options = cls(**values)
        options.check_together()
        return options

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """Return a result's ``settings`` as attributes, with defaults for the rest."""
        names = {one.name for one in fields(cls)} & settings.keys()
        return cls(**{name: settings[name] for name in names})

    @classmethod
    def with_preset(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Return the given arguments, and what they imply for the others."""
        return given

    def check_together(self) -> None:
        """Refuse options that contradict each other."""

    def to_settings(self) -> dict[str, Any]:
        """Return the options that a result keeps."""
        declared = self.declarations()
        return {k: storable(getattr(self, k)) for k, v in declared.items() if v.stored}


def storable(value: Any) -> Any:
    """Return plain numbers, text, lists and dicts; other objects become their text."""
    if hasattr(value, "dtype"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(name): storable(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [storable(item) for item in value]
    if isinstance(value, PathLike):
        return fspath(value)
    plain = value is None or isinstance(value, bool | int | float | str)
    return value if plain else repr(value)
