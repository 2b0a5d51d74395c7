"""The bands of a resting analysis, in the form that an estimator takes."""

import warnings
from collections.abc import Mapping
from typing import Any

from ...connectivity.bands import check_pair, list_bands, read_band
from ...connectivity.pac import read_pairs

#: For each name, a tuple of no band (broadband), one, or a phase and an amplitude band.
Bands = dict[str, Any]

USUAL_SINGLE_BANDS = ("theta", "alpha", "beta")


def read_named_bands(bands: Any, parameters: Mapping[str, Any]) -> Bands:
    """Return named bands in the form that an estimator with these parameters takes."""
    if "phase_band" in parameters:
        pairs = read_pairs(bands)
        with warnings.catch_warnings():
            # Estimating repeats the warnings, where the report collects them.
            warnings.simplefilter("ignore", RuntimeWarning)
            for pair in pairs.values():
                check_pair(*pair)
        return dict(pairs)
    if not {"freqs", "band"} & set(parameters):
        if bands is not None:
            raise ValueError(
                "This estimator has no frequencies to set; leave out bands."
            )
        return {"broadband": ()}
    if bands is None:
        bands = USUAL_SINGLE_BANDS
    if not isinstance(bands, Mapping):
        names = [bands] if isinstance(bands, str) else bands
        bands = {name: name for name in names}
    if not bands:
        raise ValueError(f"bands is empty; name some of {list_bands()}.")
    return {str(name): (read_band("Each band", band),) for name, band in bands.items()}
