"""One spelling for the many ways in which files name a channel."""

import re
from collections.abc import Sequence
from functools import lru_cache

from .._utils.wording import suggest

_TYPE_PREFIX = re.compile(r"^eeg[ _:-]+(?=[a-z])")
_REFERENCE_SUFFIX = re.compile(r"[ _-]+(ref|le|re|avg|av|ar|car|a1|a2|m1|m2)$")
# The 10-20 system's old names, and EGI's for its reference.
_ALIASES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_ALIASES |= {"vref": "cz", "vertex reference": "cz"}


def canonical_name(name: str) -> str:
    """Return a channel name without case, padding, type prefix or reference.

    Parameters
    ----------
    name : str
        The name as a file has it.

    Returns
    -------
    str
        A key that is equal for every spelling of one electrode.

    Examples
    --------
    >>> [canonical_name(name) for name in ("FCZ", "Fcz.", "EEG T3-Ref")]
    ['fcz', 'fcz', 't7']
    """
    return _canonical(str(name))


@lru_cache(maxsize=2**14)
def _canonical(name: str) -> str:
    bare = _TYPE_PREFIX.sub("", name.strip().casefold())
    bare = _REFERENCE_SUFFIX.sub("", bare).strip(". ")
    return _ALIASES.get(bare, bare)


def reference_suffix(name: str) -> str:
    """Return the reference that ends a name, in lower case, or an empty text."""
    found = _REFERENCE_SUFFIX.search(_TYPE_PREFIX.sub("", name.strip().casefold()))
    return found[1] if found else ""


def find_node(names: Sequence[str], node: str | int) -> int:
    """Return the index of a channel given by index or by any spelling of its name."""
    if not isinstance(node, str):
        if not 0 <= node < len(names):
            raise ValueError(f"There is no node {node} among {len(names)} nodes.")
        return int(node)
    if node in names:
        return names.index(node)
    keys = [canonical_name(name) for name in names]
    if canonical_name(node) not in keys:
        cure = suggest(node, names) or f"the channels are {', '.join(names[:5])}, ..."
        raise ValueError(f"There is no channel {node!r}; {cure}")
    return keys.index(canonical_name(node))
