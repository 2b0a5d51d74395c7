"""Checks of the scalar arguments that many functions share."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None

#: The seeds of more random draws than this would take gigabytes by themselves.
MOST_DRAWS = 50_000_000
# Not n_permutations: with few subjects, any large number asks for the exact test.
_COUNTS_OF_DRAWS = {"n_surrogates", "n_nulls", "n_attacks", "n_repeats", "n_subsamples"}


def check_option(name: str, value: object, allowed: Iterable[object]) -> None:
    """Refuse a value that is not among the allowed ones."""
    options = list(allowed)
    if not any(np.ndim(value) == 0 and value == option for option in options):  # type: ignore[arg-type]
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Return a whole number of at least ``minimum``, and no absurd number of draws."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number; got {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}.")
    if name.partition(",")[0] in _COUNTS_OF_DRAWS:
        limit_draws(name, int(value))
    return int(value)


def limit_draws(name: str, count: int) -> None:
    """Refuse an absurd number of random draws."""
    if count > MOST_DRAWS:
        raise ValueError(
            f"{name} must be at most {MOST_DRAWS:,}; got {count:,}. A few thousand "
            "are usually enough."
        )


def check_positive(name: str, value: Any) -> float:
    """Return a finite number above zero."""
    number = _check_number(name, value)
    if not 0 < number < np.inf:
        raise ValueError(f"{name} must be positive and finite; got {value}.")
    return number


def check_fraction(name: str, value: Any) -> float:
    """Return a number above 0 and at most 1."""
    number = _check_number(name, value)
    if not 0 < number <= 1:
        raise ValueError(f"{name} must be above 0 and at most 1; got {value}.")
    return number


def _check_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    return float(value)


def make_rng(random_state: RandomState) -> np.random.Generator:
    """Return a generator; NumPy's global state is never used."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    if random_state is not None and not isinstance(random_state, np.random.Generator):
        check_count("random_state", random_state, minimum=0)
    return np.random.default_rng(random_state)


def spawn_seeds(random_state: RandomState, n: int) -> list[int]:
    """Return seeds for ``n`` batches, in a range that every library accepts."""
    return make_rng(random_state).integers(2**31 - 1, size=n).tolist()
