"""Sources that are coupled, and sources that only look so."""

from typing import NamedTuple

import numpy as np

from .eye_movements import EYE_COURSES, eye_courses

#: When the sources change, in seconds from the event.
WINDOW = (0.1, 0.5)
_RAMP_SECONDS = 0.02
_THETA = (5.0, 7.0)
_ALPHA = (9.0, 11.0)
_RESPONSE_PEAK, _GAIN_SD = 2.0, 0.4
# Standard deviations of the latency, in seconds.
_JITTERS = {"jitter": 0.008, "large_jitter": 0.025, "components": 0.008}


class Source(NamedTuple):
    """Something under an electrode of the 10-05 system."""

    site: str
    #: "radial", "tangential", "deep", "patch", "eyes", "channel", or one of
    #: ``EYE_COURSES``.
    shape: str = "radial"
    #: "burst", "steady", "fading", "evoked", "varying", "blink", "noise", "alpha",
    #: "silent", or one of ``EYE_COURSES``.
    course: str = "burst"
    #: The site whose rhythm it takes on within the window, and how many degrees late.
    follows: str | None = None
    lag: float = 0.0
    #: Whether it follows outside the window instead.
    unlocks: bool = False
    #: How an added evoked response varies over trials, in all sources together: "gain",
    #: "jitter", "large_jitter", "habituation" or "components".
    response: str | None = None
    #: The phase lag of that response, or of an alpha wave, in degrees.
    phase: float = 0.0


def _pair(lag: float, course: str = "burst", unlocks: bool = False) -> list[Source]:
    follower = Source("P4", "radial", course, "F3", lag, unlocks)
    return [Source("F3", course=course), follower]


SCENES: dict[str, list[Source]] = {
    "nothing": [],
    "radial": [Source("FCz")],
    "tangential": [Source("C3", "tangential")],
    "deep": [Source("FCz", "deep")],
    "patch": [Source("CPz", "patch")],
    "unrelated": [Source("F3"), Source("P4")],
    "evoked": [Source("F3", course="evoked"), Source("P4", course="evoked")],
    "evoked_varying": [Source("F3", course="varying"), Source("P4", course="varying")],
    "power_loss": [Source("POz", course="fading")],
    "blinks": [Source("Fpz", "eyes", "blink")],
    "noisy_channel": [Source("C4", "channel", "noise")],
    "pair_0": _pair(0),
    "pair_60": _pair(60),
    "pair_90": _pair(90),
    "bystander": [*_pair(60), Source("FC4")],
    "two_pairs": [*_pair(60), Source("F4"), Source("P3", follows="F4")],
    "locking": _pair(60, "steady"),
    "unlocking": _pair(60, "steady", unlocks=True),
}


def _responses(variation: str) -> list[Source]:
    return [
        Source(site, course="silent", response=variation, phase=phase)
        for site, phase in (("F3", 0), ("P4", 60))
    ]


_BLINKS = [Source("Fpz", "lids", "lids"), Source("AFz", "vertical", "vertical")]
_SACCADES = [
    Source("AF7", "left_eye", "left_eye"),
    Source("AF8", "right_eye", "right_eye"),
]
_WAVE = [
    Source(site, course="alpha", phase=30 * step)
    for step, site in enumerate(["Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz"])
]
#: Scenes with what real recordings add: the sources, and what is done to the channels.
CONFOUNDED_SCENES: dict[str, tuple[list[Source], str | None]] = {
    "evoked_gain": (_responses("gain"), None),
    "evoked_jitter": (_responses("jitter"), None),
    "evoked_large_jitter": (_responses("large_jitter"), None),
    "evoked_habituation": (_responses("habituation"), None),
    "evoked_components": (_responses("components"), None),
    "pair_on_evoked": (
        [
            source._replace(response="gain", phase=phase)
            for source, phase in zip(_pair(60), (0, 120), strict=True)
        ],
        None,
    ),
    "delays": (SCENES["unrelated"], "delays"),
    "pair_with_delays": (_pair(60), "delays"),
    "travelling_wave": (_WAVE, None),
    "blinks_with_eog": (_BLINKS, None),
    "saccades": (_SACCADES, None),
    "pair_with_blinks": (_pair(60) + _BLINKS, None),
    "pair_with_saccades": (_pair(60) + _SACCADES, None),
    "ssp": (SCENES["unrelated"], "ssp"),
    "hfc": (SCENES["unrelated"], "hfc"),
    "ica": (SCENES["unrelated"], "ica"),
    "maxwell": (SCENES["unrelated"], "maxwell"),
    "pair_with_ssp": (_pair(0), "ssp"),
}


def time_courses(
    sources: list[Source], times: np.ndarray, n_trials: int, rng: np.random.Generator
) -> np.ndarray:
    """Return source × trial × time signals; the rhythms peak at one."""
    window = _window(times, times[1] - times[0])
    rhythms = {s.site: _rhythm(s.course, times, n_trials, rng) for s in sources}
    envelopes = {"steady": 1.0, "fading": 1 - 0.7 * window, "blink": 1.0}
    courses = np.empty((len(sources), n_trials, len(times)))
    for index, source in enumerate(sources):
        rhythm = rhythms[source.site]
        if source.follows is not None:
            share = 1 - window if source.unlocks else window
            share = share if source.course == "steady" else np.ones_like(share)
            led = rhythms[source.follows] * np.exp(-1j * np.radians(source.lag))
            rhythm = np.sqrt(1 - share**2) * rhythm + share * led
        courses[index] = envelopes.get(source.course, window) * rhythm.real
    return courses + _shared_courses(sources, times, n_trials, rng)


def _window(times: np.ndarray, step: float) -> np.ndarray:
    # A boundary is the first sample of a state, so the ramp is half a sample earlier.
    late = times + step / 2
    inside = np.minimum(late - WINDOW[0], WINDOW[1] - late)
    return np.clip(inside / _RAMP_SECONDS + 0.5, 0, 1)


def _shared_courses(
    sources: list[Source], times: np.ndarray, n_trials: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the signals for which all sources share one random draw per trial."""
    courses = np.zeros((len(sources), n_trials, len(times)))
    drawn: dict[str, np.ndarray] = {}
    for course, source in zip(courses, sources, strict=True):
        if source.course in EYE_COURSES:
            if source.course not in drawn:
                drawn |= eye_courses(times, n_trials, rng)
            course += drawn[source.course]
        elif kind := source.response or (source.course == "alpha" and "alpha"):
            if kind not in drawn:
                drawn[kind] = _analytic_signal(kind, times, n_trials, rng)
            # A second component travels the other way.
            lags = np.radians(source.phase) * np.array([1, -1])[: len(drawn[kind])]
            course += np.tensordot(np.exp(-1j * lags), drawn[kind], 1).real
    return courses


def _analytic_signal(
    kind: str, times: np.ndarray, n_trials: int, rng: np.random.Generator
) -> np.ndarray:
    """Return component × trial × time of an alpha wave or of an evoked response."""
    each = (2 if kind == "components" else 1, n_trials, 1)
    if kind == "alpha":
        cycles = rng.uniform(*_ALPHA, each) * times + rng.random(each)
        return np.exp(2j * np.pi * cycles)
    shifted = times - rng.normal(0, _JITTERS.get(kind, 0.0), each)
    envelope = _window(shifted, times[1] - times[0])
    if kind == "gain":
        envelope *= rng.lognormal(0, _GAIN_SD, each)
    elif kind == "habituation":
        envelope *= np.linspace(1.4, 0.6, n_trials)[:, None]
    elif kind == "components":
        # The early component varies much more than the late one.
        peaks, spreads = np.array([[0.21, 0.39], [1.5, 0.5]])[..., None, None]
        envelope = np.exp(-(((shifted - peaks) / 0.08) ** 2))
        envelope *= rng.lognormal(0, _GAIN_SD * spreads, each)
    return _RESPONSE_PEAK * envelope * np.exp(2j * np.pi * np.mean(_THETA) * shifted)


def _rhythm(
    course: str, times: np.ndarray, n_trials: int, rng: np.random.Generator
) -> np.ndarray:
    each = (n_trials, 1)
    if course in ("silent", "alpha", *EYE_COURSES):
        return np.zeros((n_trials, len(times)))
    if course == "noise":
        return 3 * rng.standard_normal((n_trials, len(times)))
    if course == "blink":
        peaks = rng.uniform(WINDOW[0] + 0.1, WINDOW[1] - 0.1, each)
        return 8 * (rng.random(each) < 0.5) * np.exp(-(((times - peaks) / 0.07) ** 2))
    if course in ("evoked", "varying"):
        spread = float(course == "varying")
        delays = spread * rng.normal(0, 0.02, each)
        sizes = np.exp(spread * rng.normal(0, 0.4, each))
        return sizes * np.exp(2j * np.pi * np.mean(_THETA) * (times - delays))
    cycles = rng.uniform(*_THETA, each) * times + rng.random(each)
    return np.exp(2j * np.pi * cycles)
