"""What ``published=True`` means for each of the papers on event-related networks."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

from .._utils.arguments import check_option

Options = Mapping[str, Any]
# At this share of the samples as √σ, Choi-Williams is closest to the authors' kernel.
_CLOSEST_WIDTH = 0.05


@dataclass(frozen=True)
class Paper:
    """One paper's analysis, as the ``analyze_events`` arguments of the same names."""

    band: tuple[float, float]
    #: Options of ``find_states``, or boundaries in seconds.
    states: Options | tuple[float, ...]
    key_graphs: Options | None
    top: float | None = None
    #: Options of ``compare_node``, for a caller who names a node.
    node: Options | None = None
    communities: bool = False


_SHUFFLES = {"null": "edge_shuffle", "n_permutations": 2000}
PAPERS = {
    "distance": Paper(
        band=(4, 8),
        states={"method": "distance", "published": True},
        key_graphs={"method": "pca", **_SHUFFLES},
        node={"test": "welch"},
    ),
    "subspace": Paper(
        band=(4, 8),
        states={"method": "subspace", "published": True},
        key_graphs={"method": "subspace", **_SHUFFLES},
        node={"test": "welch"},
    ),
    "tensor": Paper(
        band=(4, 8),
        states={"method": "tensor", "published": True},
        key_graphs={"method": "tensor", "time_component": 2, "subject_component": 2},
        top=0.01,
    ),
    "grafica": Paper(
        band=(4, 7), states=(0.025, 0.075), key_graphs=None, communities=True
    ),
}


def choose_paper(published: bool | str, method: str | None = None) -> str | None:
    """Return the paper that is named, or that of the state method, or the first."""
    if not published:
        return None
    name = published if isinstance(published, str) else method or "distance"
    check_option("The published analysis", name, PAPERS)
    return name


def published_locking(
    band: tuple[float, float], sfreq: float, n_times: int
) -> dict[str, Any]:
    """Return the papers' options of ``phase_connectivity`` for epochs of this size.

    ``n_times`` counts the samples that are transformed, a margin included.
    """
    spacing = sfreq / n_times
    first, last = ceil(band[0] / spacing - 1e-9), floor(band[1] / spacing + 1e-9)
    if last < first:
        raise ValueError(
            f"Epochs of {1 / spacing:.3g} s have no frequency bin from {band[0]:g} to "
            f"{band[1]:g} Hz; widen the band or cut longer epochs."
        )
    kernel: dict[str, Any] = {"kernel": "toolbox"}
    if n_times % 2:  # the authors' kernel has no form for odd lengths
        kernel = {"kernel": "choi_williams", "sigma": (_CLOSEST_WIDTH * n_times) ** 2}
    freqs = [spacing * index for index in range(first, last + 1)]
    return {"freqs": freqs, "detrend": None, **kernel}
