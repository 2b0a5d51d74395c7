"""Cohorts with planted links, or with activity that could be taken for links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import mne
import numpy as np
import pandas as pd
from scipy import fft

from .._utils.arguments import (
    RandomState,
    check_count,
    check_option,
    check_positive,
    make_rng,
)
from ..sensors import sensor_layout, with_montage
from ..sensors.picks import pick_sensors
from .channel_changes import CLEANINGS, change_channels
from .eeg_head import neuroscan_head
from .eye_movements import EYE_COURSES, with_eog
from .helmet import vectorview_magnetometers
from .noise import pink_noise
from .scenes import CONFOUNDED_SCENES, SCENES, WINDOW, Source, time_courses
from .true_head import TrueHead, site_directions

_SFREQ = 128.0
_SIZES = {"eeg": 10e-6, "mag": 200e-15, "grad": 5e-12}
_THETA = (4, 8)
_LINK_COLUMNS = ["state", "node_1", "node_2", "lag"]

Background: TypeAlias = mne.io.BaseRaw | Sequence[mne.io.BaseRaw] | mne.Info | None


@dataclass(frozen=True, eq=False, repr=False)
class LinkCohort:
    """Simulated subjects and the links that were planted in them.

    Attributes
    ----------
    epochs : list of mne.Epochs
        One per subject, from −1 to 1 s.
    boundaries : ndarray, shape (n_states - 1,)
        When the sources change, in seconds.
    links : pandas.DataFrame
        A row per coupled pair: its ``state``, the sensors ``node_1`` and ``node_2``
        above its sources, and its ``lag`` in degrees.
    """

    epochs: list[mne.BaseEpochs]
    boundaries: np.ndarray
    links: pd.DataFrame

    def __repr__(self) -> str:
        pairs = ", ".join(self.links["node_1"] + "-" + self.links["node_2"]) or "none"
        return f"<LinkCohort | {len(self.epochs)} simulated subjects; links: {pairs}>"


def simulate_links(
    scene: str = "pair_60",
    n_subjects: int = 12,
    n_trials: int = 60,
    *,
    strength: float = 2.0,
    sites: Sequence[str] | None = None,
    background: Background = None,
    forward: mne.Forward | None = None,
    random_state: RandomState = None,
) -> LinkCohort:
    """Plant theta sources from 0.1 to 0.5 s, to see what a design can find.

    Sources move and tilt between subjects. Their head is not the one that
    :func:`~mne_dynnet.find_links` assumes: its skull conducts three times as well, its
    sensors are displaced, and their gains differ.

    Parameters
    ----------
    scene : str
        Without coupling: ``"nothing"``; one source that is ``"radial"``,
        ``"tangential"``, ``"deep"`` or a ``"patch"``; two that are ``"unrelated"``,
        ``"evoked"`` or ``"evoked_varying"`` (by trial); ``"power_loss"``,
        ``"blinks"`` and ``"noisy_channel"``. With coupling: ``"pair_0"``,
        ``"pair_60"`` and ``"pair_90"``, by their lag in degrees; a pair beside a
        ``"bystander"``; ``"two_pairs"``; and steady sources that are ``"locking"`` or
        ``"unlocking"`` with no change in power. The Notes list further scenes.
    n_subjects : int
        Number of subjects.
    n_trials : int
        Trials per subject.
    strength : float
        A source's peak at its nearest sensor, in standard deviations of the
        background's 4 to 8 Hz band (for EEG, against the average reference).
    sites : list of str | None
        Electrodes of the 10-05 system to put the scene's sources under, one for each.
        A pair lies under F3 and P4 otherwise.
    background : Raw | list of Raw | mne.Info | None
        Your own EEG or MEG at rest, one recording per subject, from which trials are
        cut at random. An Info gives 1/f activity on its sensors, and None on 62
        electrodes at 128 Hz (on Vectorview magnetometers for the scenes with cleaning).
    forward : mne.Forward | None
        A solution with free orientations, to use in place of the sphere.
    random_state : int | numpy.random.Generator | None
        Seed.

    Returns
    -------
    LinkCohort
        The epochs and the truth.

    Notes
    -----
    These scenes add what real recordings contain. Only those whose name begins with
    ``"pair"`` have a link.

    Evoked responses that vary over trials
        Two sources respond 60° apart, at twice ``strength``. They share a log-normal
        gain with σ = 0.4 (``"evoked_gain"``), a latency with a standard deviation of
        8 ms (``"evoked_jitter"``) or 25 ms (``"evoked_large_jitter"``), or a gain that
        falls from 1.4 to 0.6 (``"evoked_habituation"``). ``"evoked_components"`` has
        an early and a late component with opposite lags, whose gains and latencies
        vary separately. In ``"pair_on_evoked"``, two sources that are coupled at 60°
        also respond 120° apart, with a shared gain.
    Channel delays
        Each channel leads the one before it, by 6 ms from first to last. The sources
        are unrelated (``"delays"``) or coupled at 60° (``"pair_with_delays"``).
    A travelling wave
        In ``"travelling_wave"``, an alpha rhythm passes from Oz to Fz through seven
        sources, each 30° later than the last. The event does not change it.
    Eye movements
        In ``"blinks_with_eog"``, half of the trials have a blink, in which the eyes
        roll after the lids close. In ``"saccades"``, the eyes turn to the side that
        the event (``"left"`` or ``"right"``) names, and the abducting eye leads.
        ``"pair_with_blinks"`` and ``"pair_with_saccades"`` add a pair at 60°. All four
        have the EOG channels ``VEOG`` and ``HEOG``.
    Cleaning that changes topographies
        Two unrelated sources are cleaned by two signal-space projection vectors
        (``"ssp"``), by homogeneous field correction (``"hfc"``, MEG only), by removing
        two artefact components as ICA does (``"ica"``), or by Maxwell filtering
        (``"maxwell"``, MEG only). ``"pair_with_ssp"`` has a pair at zero lag.

    Examples
    --------
    >>> simulate_links("two_pairs", n_subjects=2, n_trials=10, random_state=0).links
       state node_1 node_2   lag
    0      1     F3     P4  60.0
    1      1     F4     P3   0.0
    """
    check_option("scene", scene, [*SCENES, *CONFOUNDED_SCENES])
    check_count("n_subjects", n_subjects)
    check_count("n_trials", n_trials, minimum=2)
    check_positive("strength", strength)
    if forward is not None and mne.forward.is_fixed_orient(forward):
        raise ValueError("forward has fixed orientations; give one with free ones.")
    sources, change = CONFOUNDED_SCENES.get(scene) or (SCENES[scene], None)
    sources, rng = _move(sources, sites), make_rng(random_state)
    if background is None and change in CLEANINGS:
        background = vectorview_magnetometers(_SFREQ)
    subjects = []
    for rest in _one_each(background, n_subjects):
        info = _placed_sensors(rest if isinstance(rest, mne.Info) else rest.info)
        head = TrueHead(info, forward, rng)
        times = np.arange(-round(info["sfreq"]), round(info["sfreq"])) / info["sfreq"]
        if isinstance(rest, mne.Info):
            data = _pink_trials(head, info, n_trials, len(times), rng)
        else:
            data = _cut_trials(rest, info, n_trials, len(times), rng)
        peak = strength * _theta_deviation(data, info)
        courses = time_courses(sources, times, n_trials, rng)
        for source, course in zip(sources, courses, strict=True):
            pattern = peak * rng.uniform(0.8, 1.2) * head.topography(source)
            data += pattern[:, None] * course[:, None]
        epochs = mne.EpochsArray(data, info, tmin=times[0], proj=False, verbose="error")
        if change is not None:
            epochs = change_channels(change, epochs, head, rng)
        named = zip((source.course for source in sources), courses, strict=True)
        if eyes := {name: course for name, course in named if name in EYE_COURSES}:
            epochs = with_eog(epochs, eyes, rng)
        subjects.append(epochs)
    pairs = [
        (1, head.sensor_above(one.follows), head.sensor_above(one.site), float(one.lag))
        for one in sources
        if one.follows is not None
    ]
    changes = any(source.course != "alpha" for source in sources)
    boundaries = np.array(WINDOW if changes else ())
    return LinkCohort(subjects, boundaries, pd.DataFrame(pairs, columns=_LINK_COLUMNS))


def _move(sources: list[Source], sites: Sequence[str] | None) -> list[Source]:
    if sites is None:
        return sources
    known = site_directions()
    if len(set(sites) & set(known)) != len(sites) or len(sites) != len(sources):
        raise ValueError(
            f"sites must be {len(sources)} different electrodes of the 10-05 system, "
            f"spelled as in 'FCz'; got {sites!r}."
        )
    moved = {one.site: site for one, site in zip(sources, sites, strict=True)}
    return [
        one._replace(site=moved[one.site], follows=moved.get(one.follows or ""))
        for one in sources
    ]


def _one_each(background: Background, n_subjects: int) -> list:
    if background is None:
        background = neuroscan_head(_SFREQ).info
    if isinstance(background, mne.Info):
        return [background] * n_subjects
    raws = [background] if isinstance(background, mne.io.BaseRaw) else list(background)
    if not all(isinstance(raw, mne.io.BaseRaw) for raw in raws):
        raise TypeError("background must be an mne.Info, a Raw or a list of Raw.")
    if len(raws) < n_subjects:
        raise ValueError(
            f"Each subject needs a background of its own, and there are {len(raws)} "
            f"for {n_subjects}; add recordings or lower n_subjects."
        )
    return raws[:n_subjects]


def _placed_sensors(info: mne.Info) -> mne.Info:
    info = with_montage(mne.pick_info(info, pick_sensors(info), verbose="error"))
    if info.get_channel_types()[0] not in _SIZES or sensor_layout(info) is None:
        raise ValueError(
            "Sources can be planted only in EEG or MEG whose channels all have "
            "positions; set a montage, and drop the channels that it lacks."
        )
    return cast(mne.Info, info)


def _pink_trials(
    head: TrueHead, info: mne.Info, n: int, n_times: int, rng: np.random.Generator
) -> np.ndarray:
    # Cut from one long record, so that an epoch's ends do not join up smoothly.
    record = pink_noise(rng, (info["nchan"], n * n_times), info["sfreq"])
    record = (head.background_mixing() @ record).reshape(-1, n, n_times)
    size = _SIZES[info.get_channel_types()[0]]
    return np.multiply(record.swapaxes(0, 1), size, dtype=float, order="C")


def _cut_trials(
    raw: mne.io.BaseRaw, info: mne.Info, n: int, n_times: int, rng: np.random.Generator
) -> np.ndarray:
    """Cut trials that do not overlap, from a random start, around BAD spans."""
    record = raw.get_data(info.ch_names, reject_by_annotation="omit", verbose="error")
    available = record.shape[1] // n_times
    if available < n:
        raise ValueError(
            f"A background holds {available} trials of 2 s outside its BAD spans; "
            f"lower n_trials from {n}, or give longer recordings."
        )
    # The last trial may wrap around to the recording's start.
    starts = rng.integers(record.shape[1]) + n_times * rng.permutation(available)[:n]
    samples = starts[:, None] + np.arange(n_times)
    return np.ascontiguousarray(record.take(samples, 1, mode="wrap").swapaxes(0, 1))


def _theta_deviation(data: np.ndarray, info: mne.Info) -> float:
    """Return the band's standard deviation, averaged over the sensors."""
    n_times = data.shape[-1]
    freqs = fft.rfftfreq(n_times, 1 / info["sfreq"])
    taper = np.hanning(n_times)
    inside = freqs[(freqs >= _THETA[0]) & (freqs < _THETA[1])]
    angles = 2 * np.pi * np.outer(np.arange(n_times) / info["sfreq"], inside)
    waves = taper[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    parts = data @ (waves - waves.mean(axis=0))
    if info.get_channel_types()[0] == "eeg":
        parts -= parts.mean(axis=1, keepdims=True)
    power = 2 * np.sum(parts**2, axis=-1).mean(axis=0) / (n_times * taper @ taper)
    return float(np.sqrt(power).mean())
