"""The capabilities of any scikit-learn transformer, read from its parameters."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
from sklearn.base import clone

from ..._utils.arguments import RandomState, check_count, make_rng
from ..._utils.errors import NotApplicableError
from ...connectivity._locking.windows import stretch_onsets
from ...connectivity.bands import Band
from ...connectivity.network_test import BandEstimate, surrogate_p_value
from ...networks import read_networks
from ...networks.containers import Container, set_attributes
from ..parameters import apply_settings
from . import fixed_epochs, windows
from .named_bands import Bands, read_named_bands

if TYPE_CHECKING:
    from ..._utils.types import Network, Signals


def capabilities_of(estimator: Any) -> Capabilities:
    """Return the capabilities that an estimator's class declares, or the defaults."""
    return getattr(type(estimator), "_capabilities_class", Capabilities)(estimator)


class Capabilities:
    """What the pipelines may ask of an estimator.

    The defaults rely only on ``transform`` and on the names of the parameters. An
    estimator that can do more names a subclass as its ``_capabilities_class``.
    """

    #: The usual number of surrogates; few, as each one repeats the whole estimate.
    default_surrogates: int = 39

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    @property
    def _params(self) -> dict[str, Any]:
        return self.estimator.get_params()

    # Event-related data: one network at each time point.

    @property
    def band(self) -> Band | None:
        """The range of frequencies that are analysed, if the parameters tell."""
        freqs = np.ravel(self._params.get("freqs", self._params.get("band", ())))
        if freqs.dtype.kind not in "iuf" or not len(freqs):
            return None
        return float(freqs.min()), float(freqs.max())

    @property
    def n_frequencies(self) -> int:
        """The number of networks at each time point, as far as the parameters tell."""
        params = self._params
        return 1 if params.get("faverage", True) else np.size(params.get("freqs", 0))

    @property
    def can_crop(self) -> bool:
        """Whether whole epochs can be transformed and only a part of them kept."""
        return {"tmin", "tmax"} <= set(self._params)

    @property
    def crops(self) -> bool:
        """Whether ``tmin``, ``tmax`` or ``window`` is already set."""
        params = self._params
        return any(params.get(key) is not None for key in ("tmin", "tmax", "window"))

    @property
    def can_center(self) -> bool:
        """Whether the PLV can also be computed without each channel's mean phase."""
        return False

    @property
    def can_thin(self) -> bool:
        """Whether low-passed data may be decimated before the transform."""
        return False

    @property
    def has_rihaczek_kernel(self) -> bool:
        """Whether phases come from the reduced-interference Rihaczek distribution."""
        return False

    @property
    def own_decim(self) -> Any:
        """The ``decim`` parameter, or None if there is none."""
        return self._params.get("decim")

    def check_over_time(self) -> None:
        """Refuse an estimator that would not give one series of networks."""
        params = self._params
        if isinstance(params.get("method"), list | tuple):
            raise ValueError(
                "The estimator has a list of methods; give it a single one."
            )
        if self._pools_samples and params.get("window") is None:
            remedy = "a window" if "window" in params else 'over="epochs"'
            raise ValueError(
                f"{type(self.estimator).__name__} would give one network for the whole "
                f"epoch; give it {remedy} (--estimator-option)."
            )

    def estimate_over_time(
        self, epochs: mne.BaseEpochs, *, centered: bool, n_jobs: int
    ) -> tuple[Container, np.ndarray | None]:
        """Return the networks and, if asked, the centred PLV as time × edge."""
        if centered:
            raise ValueError(f"{type(self.estimator).__name__} has no centred PLV.")
        return self._fit_transform(epochs, n_jobs=n_jobs), None

    @property
    def _pools_samples(self) -> bool:
        return self._params.get("over") == "times" or "window" in self._params

    def _fit_transform(self, epochs: mne.BaseEpochs, **defaults: Any) -> Any:
        estimator = apply_settings(clone(self.estimator), defaults=defaults)
        return estimator.fit(epochs).transform(epochs)

    # Resting data: one network for each band, or for each window.

    @property
    def null(self) -> str:
        """A description of the surrogates."""
        if self._measures_lags:
            return (
                "randomly chosen epochs reversed in time, which inverts phase lags and "
                "preserves leakage"
            )
        return "epochs shuffled independently for each channel"

    @property
    def sees_leakage(self) -> bool:
        """Whether leakage alone can make a network exceed its surrogates."""
        return not self._measures_lags

    @property
    def is_random(self) -> bool:
        """Whether the networks depend on the seed that a pipeline supplies."""
        unseeded = self._params.get("random_state", 0) is None
        return unseeded and self._params.get("n_surrogates") != 0

    def read_bands(self, bands: Any) -> Bands:
        """Return named bands in the form that this estimator takes."""
        return read_named_bands(bands, self._params)

    def usable_seconds(self, inst: Signals, bands: Bands) -> dict[str, float | str]:
        """Return the seconds that each band can use, or the reason there are none."""
        seconds: dict[str, float | str] = {}
        with warnings.catch_warnings():
            # The estimate itself repeats the warnings about bands that are kept.
            warnings.simplefilter("ignore", RuntimeWarning)
            for name, edges in bands.items():
                try:
                    seconds[name] = self._band_seconds(inst, edges)
                except NotApplicableError as error:
                    seconds[name] = str(error)
        return seconds

    def estimate_bands(
        self,
        inst: Signals,
        bands: Bands,
        durations: Mapping[str, float],
        *,
        n_surrogates: int,
        seeds: Mapping[str, int],
        seed: int,
        n_jobs: int,
    ) -> tuple[str, dict[str, BandEstimate]]:
        """Return the method's name, and each band's network with its test.

        ``seeds`` seeds the surrogates of each band, and ``seed`` the estimator.
        """
        estimates = {}
        for name, edges in bands.items():
            own, seconds = self._for_band(edges, seed, n_jobs), durations[name]
            network = own.whole_network(inst, duration=seconds)
            p_value = np.nan
            if n_surrogates:
                p_value = own.p_value(
                    inst,
                    duration=seconds,
                    n_surrogates=n_surrogates,
                    random_state=seeds[name],
                )
            halves = own._split_halves(inst, seconds / 2)
            estimates[name] = BandEstimate(
                _mean_matrix(network, inst.ch_names), p_value, halves
            )
        method: Any = read_networks(network).measure
        return method, estimates

    def estimate_windows(
        self,
        inst: Signals,
        edges: Any,
        *,
        window: float | None,
        step: float | None,
        seed: int,
        n_jobs: int,
    ) -> Container:
        """Return `windowed_networks` of the band with these ``edges``."""
        own = self._for_band(edges, seed, n_jobs)
        return own.windowed_networks(inst, window=window, step=step)

    def windowed_networks(
        self, inst: Signals, *, window: float | None = None, step: float | None = None
    ) -> Container:
        """Return the network of each window between cuts and BAD spans.

        ``window`` defaults to enough cycles of the band, and ``step`` to a window.
        Epochs are concatenated. An estimator with the parameters ``window`` and
        ``step`` gets the Raw, and any other gets each window as Epochs of about 2 s.
        """
        raw = windows.concatenate(inst) if isinstance(inst, mne.BaseEpochs) else inst
        window = windows.default_window(self._params) if window is None else window
        step = window if step is None else step
        if windows.takes_windows(self._params):
            network = self._slide_window(raw, window=window, step=step)
        else:
            network = windows.window_by_window(self.estimator, raw, window, step)
        onsets = stretch_onsets(raw)
        set_attributes(network, window=window, step=step, stretch_onsets=onsets)
        return network

    def whole_network(
        self, inst: Signals, *, start: float = 0.0, duration: float | None = None
    ) -> Network:
        """Return the network of ``duration`` seconds, counting only usable data."""
        return self._unwindowed().transform(fixed_epochs.cut(inst, start, duration))

    def p_value(
        self,
        inst: Signals,
        *,
        duration: float | None = None,
        n_surrogates: int = 99,
        random_state: RandomState = None,
    ) -> float:
        """Test the whole network against the surrogates that ``null`` describes."""
        check_count("n_surrogates", n_surrogates)
        rng = make_rng(random_state)
        surrogates = self._draw_networks(inst, duration, n_surrogates, rng)
        observed = next(surrogates)
        between = ~np.eye(len(observed), dtype=bool)
        edges = (np.abs(one[between]) for one in chain([observed], surrogates))
        # As many of the strongest edges as there are nodes; each is listed twice.
        return surrogate_p_value(edges, 2 * len(observed))

    @property
    def _measures_lags(self) -> bool:
        """Whether time reversal is a valid null: wavelet ciPLV across epochs."""
        wanted = {"method": "ciplv", "mode": "cwt_morlet", "over": "epochs"}
        return all(self._params.get(key) == one for key, one in wanted.items())

    @property
    def _too_little_data(self) -> type[ValueError]:
        """The error for too little data; other packages raise a plain ValueError."""
        is_ours = type(self.estimator).__module__.startswith("mne_dynnet.")
        return NotApplicableError if is_ours else ValueError

    def _for_band(self, edges: Any, seed: int, n_jobs: int) -> Self:
        band, *fast = edges or [None]
        defaults = {"n_jobs": n_jobs, "faverage": True, "amplitude_bands": fast}
        if self._params.get("random_state") is None:
            defaults["random_state"] = seed
        estimator = apply_settings(clone(self.estimator), band=band, defaults=defaults)
        return type(self)(estimator)

    def _band_seconds(self, inst: Signals, edges: Any) -> float:
        return fixed_epochs.usable_seconds(inst)

    def _unwindowed(self) -> Any:
        """Return the estimator to use for a whole recording."""
        return self.estimator

    def _draw_networks(
        self,
        inst: Signals,
        duration: float | None,
        n_surrogates: int,
        rng: np.random.Generator,
    ) -> Iterator[np.ndarray]:
        """Yield the observed node × node network, then those of the surrogates."""
        epochs = fixed_epochs.cut(inst, 0, duration)
        return fixed_epochs.draw_networks(
            self._unwindowed(), epochs, n_surrogates, rng, reverse=self._measures_lags
        )

    def _split_halves(self, inst: Signals, seconds: float) -> np.ndarray:
        """Return the networks of both halves; NaN if a half is too short for one."""
        names = inst.ch_names
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the whole has given those that matter
                halves = [
                    self.whole_network(inst, start=start, duration=seconds)
                    for start in (0.0, seconds)
                ]
        except self._too_little_data:
            return np.full((2, len(names), len(names)), np.nan)
        return np.array([_mean_matrix(one, names) for one in halves])

    def _slide_window(self, raw: mne.io.BaseRaw, **params: Any) -> Container:
        estimator = clone(self.estimator).set_params(**params)
        with warnings.catch_warnings():
            # Windows of one length share their bias, which does not affect states.
            warnings.filterwarnings("ignore", "Each estimate rests on")
            try:
                return estimator.transform(raw)
            except self._too_little_data as error:
                raise NotApplicableError(str(error)) from error


def _mean_matrix(network: Network, names: list[str]) -> np.ndarray:
    """Average over frequency and time, with the nodes in the order of ``names``."""
    networks = read_networks(network)
    order = [networks.names.index(name) for name in names]
    mean = networks.matrices[0].mean(axis=(2, 3), dtype=float)
    return mean[np.ix_(order, order)].astype(np.float32)
