"""Recurring states: false alarms, planted truths, real eyes, and an hour of data.

Run ``python benchmarks/recurring_states.py [noise] [dwell] [real] [leakage] [hour]``.
``real`` and ``leakage`` fetch 24 minutes of EEG with ``mne.datasets.eegbci``.
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial

import mne
import numpy as np
from measure import hardware, peak_megabytes
from mne.datasets import eegbci
from scipy import fft, signal

import mne_dynnet as dn
from mne_dynnet.design import Design
from mne_dynnet.estimators import configure_estimator
from mne_dynnet.estimators.capabilities import capabilities_of
from mne_dynnet.simulation.noise import pink_noise
from mne_dynnet.states.recurring.compare import compare_states

SUBJECTS = (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79)
SFREQ, N_CHANNELS = 64, 10
INFO = mne.create_info(N_CHANNELS, SFREQ, "eeg")
ALPHA = signal.butter(2, (9, 12), "bandpass", fs=SFREQ, output="sos")


def alpha_windows(raw: mne.io.BaseRaw, estimator: str = "morlet_plv") -> object:
    """Return a network for each 2 s."""
    return capabilities_of(
        configure_estimator(estimator, band=(8, 13))
    ).windowed_networks(raw, window=2)


def count_states(name: str, cohorts: Iterator[list]) -> None:
    """Print how often cohorts without states get more than one."""
    found = [
        dn.find_recurring_states(
            networks, n_permutations=99, random_state=seed
        ).n_states
        for seed, networks in enumerate(cohorts)
    ]
    print(f"{name}: one state in {found.count(1)} of {len(found)} cohorts")


def noise() -> None:
    """Count states in stationary noise that leaks between channels."""
    rng, shape = np.random.default_rng(0), (N_CHANNELS, 120 * SFREQ)
    for name, draw in {
        "White noise": partial(rng.normal, size=shape),
        "1/f noise": partial(pink_noise, rng, shape, SFREQ),
    }.items():
        cohorts = (
            [alpha_windows(mne.io.RawArray(_mix(draw(), rng), INFO)) for _ in range(6)]
            for _ in range(100)
        )
        count_states(name, cohorts)


def dwell() -> None:
    """Compare ten patients, who lose a fifth of their windows, with ten controls."""
    rng = np.random.default_rng(0)
    groups = {f"sub-{i:02d}": "ab"[i // 10] for i in range(20)}
    design = Design((*groups,), (*groups,), (*groups.values(),))
    for patients_dwell, n_cohorts in ((24, 20), (12, 100)):
        alarms, found, tested, dwells = 0, 0, 0, []
        for seed in range(n_cohorts):
            networks = {
                name: alpha_windows(
                    _switching(rng, patients_dwell, 18)
                    if group == "b"
                    else _switching(rng, 12, 0),
                    "ciplv",
                )
                for name, group in groups.items()
            }
            options = {"n_permutations": 199, "random_state": seed}
            states = dn.find_recurring_states(networks, n_states=2, **options)
            for effect in compare_states(states, design, **options).values():
                alarms += effect.significant.any()
                found += effect.significant[2:4].any()
            tested += states.significant
            dwells.append(np.nanmedian(states.dwell_times.reshape(2, -1), axis=1))
        print(
            f"Dwell times of 12 and {patients_dwell} s, measured as "
            f"{np.mean(dwells, axis=0).round(1)}: of {n_cohorts} cohorts, {tested} "
            f"have states, {found} differ in dwell time and {alarms} in anything"
        )


def real() -> None:
    """Compare two states with the eyes, then count states in surrogates."""
    raws = []
    for subject in SUBJECTS:
        paths = eegbci.load_data(subject, [1, 2], update_path=False)
        runs = [mne.io.read_raw(path) for path in paths]
        # Joined without a mark, so that nothing tells where the eyes close.
        data = np.hstack([run.get_data(stop=9600) for run in runs])
        raw = mne.io.RawArray(data, runs[0].info)
        eegbci.standardize(raw)
        raws.append(dn.sensors.with_montage(raw))
    references = {
        "as recorded": raws,
        "average": [raw.copy().set_eeg_reference() for raw in raws],
        "CSD": [dn.preprocessing.current_source_density(raw) for raw in raws],
    }
    for reference, own in references.items():
        for estimator in ("morlet_plv", "rid_plv", "ciplv"):
            networks = [alpha_windows(raw, estimator) for raw in own]
            shares = []
            for seed in range(3):
                states = dn.find_recurring_states(
                    networks, n_states=2, random_state=seed
                )
                shares.append(
                    0.5 + abs(np.mean(states.labels == (states.times > 60)) - 0.5)
                )
            print(f"Eyes, {reference}, {estimator}: {np.round(shares, 2)}; {states}")
    rng = np.random.default_rng(0)
    cohorts = (
        [alpha_windows(_randomize(raw, rng)) for raw in references["average"]]
        for _ in range(60)
    )
    count_states("Phases randomised jointly", cohorts)


def leakage() -> None:
    """Count alarms of the tests for any coupling, on mixtures of unrelated rhythms."""
    paths = [eegbci.load_data(one, 2, update_path=False)[0] for one in SUBJECTS]
    people = [mne.io.read_raw(path).get_data(stop=9600) for path in paths]
    rng, info = np.random.default_rng(0), mne.create_info(16, 160, "eeg")
    blur = np.exp(
        -(np.subtract.outer(np.linspace(0, 10, 16), np.linspace(0, 10, 36)) ** 2)
    )
    alarms: Counter[tuple[str, str]] = Counter()
    for _ in range(200):
        sources = [np.roll(rng.choice(own), rng.integers(9600)) for own in 3 * people]
        raw = mne.io.RawArray(blur * rng.normal(size=blur.shape) @ sources, info)
        for kind, own in {"real": raw, "randomised": _randomize(raw, rng)}.items():
            for name in ("ciplv", "envelope_correlation"):
                estimator = configure_estimator(name, band="alpha")
                alarms[name, kind] += (
                    capabilities_of(estimator).p_value(own, random_state=rng) <= 0.05
                )
    print(f"Alarms in 200 mixtures: {dict(alarms)}")


def hour() -> None:
    """Time windowed locking of 64 channels at 250 Hz, and find its working memory."""
    data = np.random.default_rng(0).normal(size=(64, 3600 * 250))
    for estimator in ("morlet_plv", "rid_plv", "ciplv"):
        seconds = []
        for minutes in (1, 15, 60):
            raw = mne.io.RawArray(
                data[:, : minutes * 15000], mne.create_info(64, 250, "eeg")
            )
            start = time.process_time()
            output = alpha_windows(raw, estimator).get_data().nbytes / 1e6
            seconds.append(time.process_time() - start)
        extra = peak_megabytes(partial(alpha_windows, raw, estimator)) - output
        print(
            f"{estimator}: an hour in {seconds[2]:.1f} s of CPU, "
            f"{seconds[2] / seconds[1]:.1f} times a quarter; "
            f"input + output + {extra:.0f} MB"
        )


def _mix(sources: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (np.eye(N_CHANNELS) + 0.3 * rng.random((N_CHANNELS, N_CHANNELS))) @ sources


def _switching(rng: np.random.Generator, dwell: float, n_bad: int) -> mne.io.BaseRaw:
    """Return 3 minutes in which one of two groups of sources shares a lagged rhythm."""
    times = np.arange(180 * SFREQ) / SFREQ
    switches = np.cumsum(rng.gamma(3, dwell / 3, 200)) - 100
    second = switches.searchsorted(times) % 2 == 1
    sources = signal.sosfilt(ALPHA, rng.normal(size=(N_CHANNELS, len(times))))
    for first, active in ((0, second), (5, ~second)):
        for lag in (1, 2):
            sources[first + lag, active] = np.roll(sources[first], lag)[active]
    sources += 0.15 * rng.normal(size=sources.shape)
    marks = mne.Annotations(2 * rng.choice(90, n_bad, replace=False) + 0.9, 0.2, "BAD")
    return mne.io.RawArray(_mix(sources, rng), INFO).set_annotations(marks)


def _randomize(raw: mne.io.BaseRaw, rng: np.random.Generator) -> mne.io.BaseRaw:
    spectrum = fft.rfft(raw.get_data())
    spectrum *= np.exp(2j * np.pi * rng.random(spectrum.shape[1]))
    return mne.io.RawArray(fft.irfft(spectrum), raw.info)


if __name__ == "__main__":
    mne.set_log_level("error")
    print(hardware())
    for part in (noise, dwell, real, leakage, hour):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
