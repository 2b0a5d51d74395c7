"""A resting MEG cohort of two groups with planted phase-amplitude coupling."""

from dataclasses import dataclass
from itertools import product
from numbers import Real

import mne
import numpy as np

from .._utils.arguments import (
    RandomState,
    check_count,
    check_positive,
    make_rng,
    spawn_seeds,
)
from ..limits import check_result_size
from . import resting_sources as sources
from .helmet import N_SENSORS, dipole_fields, helmet_info
from .noise import pink_noise

# Link × (delta source, beta source) × head coordinates in m: left frontal to right
# parietal, and its mirror image.
_LINKS = np.array(
    [
        [[-0.040, 0.042, 0.052], [0.042, -0.040, 0.052]],
        [[0.040, 0.042, 0.052], [-0.042, -0.040, 0.052]],
    ]
).reshape(4, 3)
_LINK_MOMENTS = np.cross(_LINKS, [0, 0, 1])
_ALPHA = np.array([[0, -0.07, 0.02]]), np.array([[0, 0, 1.0]])
_EYES = np.array([[-0.03, 0.09, -0.02], [0.03, 0.09, -0.02]]), np.array([[0, 0, 1.0]])
_HEART = np.array([[-0.04, 0.03, -0.3]]), np.array([[1.0, -0.5, 0]])
_N_BACKGROUND = 80
_DEPTH = 0.8
_POSITION_SPREAD = 0.002

# Field at the sensor that sees most of a source, in tesla.
_LINK_FIELDS = np.tile([350e-15, 250e-15], 2)
_BACKGROUND_FIELD, _ALPHA_FIELD, _SENSOR_NOISE = 80e-15, 300e-15, 25e-15
_BLINK_FIELD, _HEART_FIELD = 2500e-15, 1200e-15


@dataclass(frozen=True, eq=False, repr=False)
class RestingCohort:
    """Simulated resting recordings and what was planted in them.

    Attributes
    ----------
    raws : list of mne.io.RawArray
        One recording per subject, in tesla, with sensor positions.
    subjects : list of str
        Subject names.
    groups : list of str
        ``"control"`` or ``"patient"`` for each subject.
    edges : dict
        For each group, the (phase sensor, amplitude sensor) pairs that lie closest
        over its coupled sources. Their neighbours are coupled too, more weakly.
    phase_band, amplitude_band : tuple of float
        The bands in Hz that hold the coupled rhythms.
    blinks, heartbeats : list of ndarray
        For each subject, the times of the artefacts' peaks in seconds.
    switches : list of ndarray
        For each subject, the times in seconds at which the coupling swaps sides.
    """

    raws: list[mne.io.RawArray]
    subjects: list[str]
    groups: list[str]
    edges: dict[str, list[tuple[str, str]]]
    blinks: list[np.ndarray]
    heartbeats: list[np.ndarray]
    switches: list[np.ndarray]
    phase_band: tuple[float, float] = (0.5, 4.0)
    amplitude_band: tuple[float, float] = (15.0, 30.0)

    def __repr__(self) -> str:
        raw = self.raws[0]
        return (
            f"<RestingCohort | {len(self.raws)} simulated subjects, "
            f"{len(raw.ch_names)} sensors, {raw.duration:g} s>"
        )


def simulate_resting(
    n_per_group: int = 10,
    *,
    duration: float = 60.0,
    sfreq: float = 200.0,
    n_sensors: int = N_SENSORS,
    effect: float = 1.0,
    dwell_time: float | None = None,
    artifacts: bool = True,
    random_state: RandomState = None,
) -> RestingCohort:
    """Simulate resting MEG of controls and patients that differ in their coupling.

    In controls, the delta phase of a left frontal dipole modulates the beta amplitude
    of a right parietal one. In patients, right frontal delta modulates left parietal
    beta. All four dipoles are equally strong in everyone, so power does not tell the
    groups apart. Occipital alpha, 80 dipoles of 1/f noise and sensor noise are added.

    Parameters
    ----------
    n_per_group : int
        Subjects in each group. Classifying the groups takes about ten.
    duration : float
        Seconds per recording, at least 5.
    sfreq : float
        Sampling rate in Hz, at least 64.
    n_sensors : int
        Magnetometers of a spherical Magnes helmet; under 248, an evenly spread subset.
    effect : float
        How much of the patients' coupling has moved to their own pair of dipoles,
        from 0 (the groups do not differ) to 1.
    dwell_time : float | None
        If given, the two pairs of dipoles swap their coupling about every so many
        seconds, which makes two recurring states. A subject starts in its group's.
    artifacts : bool
        Whether to add blinks and heartbeat.
    random_state : int | numpy.random.Generator | None
        Seed. The same seed gives the same brain activity with and without artefacts.

    Returns
    -------
    cohort : RestingCohort
        Controls first, then patients.

    Examples
    --------
    >>> simulate_resting(2, duration=10, random_state=0)
    <RestingCohort | 4 simulated subjects, 248 sensors, 10 s>
    """
    _check_arguments(n_per_group, duration, sfreq, n_sensors, effect)
    if dwell_time is not None and check_positive("dwell_time", dwell_time) < 1:
        raise ValueError(f"dwell_time must be at least 1 s; got {dwell_time}.")
    info = helmet_info(sfreq, n_sensors)
    sensors = np.array([channel["loc"][:3] for channel in info["chs"]])
    shares = {"control": (1.0, 0.0), "patient": (1 - effect, effect)}
    groups = [group for group in shares for _ in range(n_per_group)]
    n_times = round(duration * sfreq)
    raws, blinks, heartbeats, switches = [], [], [], []
    for group, seed in zip(groups, spawn_seeds(random_state, len(groups)), strict=True):
        rng = make_rng(seed)
        switches.append(_draw_switches(rng, duration, dwell_time))
        swapped = np.searchsorted(switches[-1], np.arange(n_times) / sfreq) % 2
        data = _brain(
            rng, sensors, np.take(shares[group], [swapped, 1 - swapped]), sfreq
        )
        times = (
            _add_artifacts(rng, data, sensors, sfreq) if artifacts else np.empty((2, 0))
        )
        raws.append(mne.io.RawArray(data, info, copy="info", verbose="error"))
        blinks.append(times[0])
        heartbeats.append(times[1])
    edges = {g: _planted_edges(sensors, info.ch_names, s) for g, s in shares.items()}
    subjects = [f"sub-{index + 1:02d}" for index in range(len(groups))]
    return RestingCohort(raws, subjects, groups, edges, blinks, heartbeats, switches)


def _check_arguments(
    n_per_group: int, duration: float, sfreq: float, n_sensors: int, effect: float
) -> None:
    check_count("n_per_group", n_per_group)
    if check_positive("duration", duration) < 5:
        raise ValueError(f"duration must be at least 5 s; got {duration}.")
    if check_positive("sfreq", sfreq) < 64:
        raise ValueError(f"sfreq must be at least 64 Hz to hold beta; got {sfreq}.")
    if check_count("n_sensors", n_sensors, minimum=8) > N_SENSORS:
        raise ValueError(f"n_sensors must be at most {N_SENSORS}; got {n_sensors}.")
    if not (isinstance(effect, Real) and 0 <= effect <= 1):
        raise ValueError(f"effect must be a number from 0 to 1; got {effect!r}.")
    check_result_size(
        16 * n_per_group * n_sensors * round(duration * sfreq),
        "lower n_per_group, duration or sfreq",
    )


def _draw_switches(
    rng: np.random.Generator, duration: float, dwell_time: float | None
) -> np.ndarray:
    if dwell_time is None:
        return np.empty(0)
    times = dwell_time * np.cumsum(
        rng.uniform(0.5, 1.5, int(2 * duration / dwell_time))
    )
    return times[times < duration]


def _brain(
    rng: np.random.Generator, sensors: np.ndarray, shares: np.ndarray, sfreq: float
) -> np.ndarray:
    """Turn link × time shares of coupling into sensor × time data without artefacts."""
    n_times = shares.shape[1]
    directions, moments = rng.standard_normal((2, _N_BACKGROUND, 3))
    directions[:, 2] = np.abs(directions[:, 2]) - 0.2
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    background = directions * rng.uniform(0.05, 0.08, (_N_BACKGROUND, 1))
    links = rng.normal(_LINKS, _POSITION_SPREAD)
    depth = _DEPTH * rng.uniform(0.9, 1.1)
    fields = [
        _BACKGROUND_FIELD * dipole_fields(sensors, background, moments),
        _ALPHA_FIELD * dipole_fields(sensors, *_ALPHA),
        _LINK_FIELDS * dipole_fields(sensors, links, _LINK_MOMENTS),
    ]
    courses = [
        pink_noise(rng, (_N_BACKGROUND, n_times), sfreq),
        sources.rhythm(rng, (9.0, 11.0), n_times, sfreq).real,
        *(sources.coupled_pair(rng, depth * share, n_times, sfreq) for share in shares),
    ]
    data = rng.standard_normal((len(sensors), n_times), dtype=np.float32)
    data *= _SENSOR_NOISE
    data += np.hstack(fields, dtype=np.float32) @ np.vstack(courses, dtype=np.float32)
    return data.astype(float)


def _add_artifacts(
    rng: np.random.Generator, data: np.ndarray, sensors: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Add blinks and heartbeat in place, and return their times."""
    blinks, blink_times = sources.blinks(rng, data.shape[1], sfreq)
    beats, beat_times = sources.heartbeat(rng, data.shape[1], sfreq)
    eyes = dipole_fields(sensors, *_EYES).sum(axis=1, keepdims=True)
    fields = [
        _BLINK_FIELD * eyes / np.abs(eyes).max(),
        _HEART_FIELD * dipole_fields(sensors, *_HEART),
    ]
    data += np.hstack(fields) @ np.array([blinks, beats])
    return blink_times, beat_times


def _planted_edges(
    sensors: np.ndarray, names: list[str], shares: tuple[float, float]
) -> list[tuple[str, str]]:
    # Between a field's peak and its source, axial and planar sensors both see it well.
    distances = np.linalg.norm(sensors[:, np.newaxis] - _LINKS, axis=-1)
    scores = np.abs(dipole_fields(sensors, _LINKS, _LINK_MOMENTS)) / distances**3
    best = np.argsort(-scores, axis=0)[: max(1, len(sensors) // 60)].T
    return [
        (names[row], names[column])
        for link, share in enumerate(shares)
        if share > 0
        for row, column in product(best[2 * link], best[2 * link + 1])
    ]
