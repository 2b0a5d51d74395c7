"""False alarms on noise that comes as overlapping epochs.

Run ``python benchmarks/overlap.py [n_studies] [resting | pac | events ...]``.
"""

import sys
import warnings
from collections.abc import Callable

import mne
import numpy as np

import mne_dynnet as dn

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]
SFREQ = 128.0
QUIET = {"n_jobs": 1, "verbose": "error"}


def make_noise(seconds: float, rng: np.random.Generator) -> mne.io.BaseRaw:
    """Return independent 1/f noise in each channel."""
    n_times = round(seconds * SFREQ)
    white = np.fft.rfft(rng.standard_normal((len(NAMES), n_times)))
    data = np.fft.irfft(white / np.sqrt(np.arange(white.shape[-1]).clip(1)), n_times)
    info = mne.create_info(NAMES, SFREQ, "eeg")
    return mne.io.RawArray(1e-5 * data / data.std(), info)


def resting_epochs(overlap: float, rng: np.random.Generator) -> mne.BaseEpochs:
    """Return one minute as epochs of 4 s."""
    raw = make_noise(60, rng)
    return mne.make_fixed_length_epochs(raw, 4, overlap=4 * overlap, preload=True)


def resting(overlap: float, rng: np.random.Generator) -> dict[str, float]:
    """Test a group of three recordings against surrogates."""
    found = dn.analyze_resting(
        [resting_epochs(overlap, rng) for _ in range(3)],
        bands=["theta-gamma1"],
        n_surrogates=39,
        n_nulls=0,
        n_repeats=0,
        random_state=int(rng.integers(2**31)),
        **QUIET,
    )
    return {"recordings": (found.evidence["p_value"] <= 0.05).mean()}


def pac(overlap: float, rng: np.random.Generator) -> dict[str, float]:
    """Test each edge of one recording."""
    found = dn.connectivity.comodulogram(
        resting_epochs(overlap, rng),
        [6],
        [35],
        phase_channel="F3",
        method="mi",
        n_surrogates=39,
        random_state=rng,
        **QUIET,
    )
    return {"pairs": (found.p_values <= 0.05).mean()}


def events(overlap: float, rng: np.random.Generator) -> dict[str, float]:
    """Test blocks of one recording's 96 trials of 2 s, in two conditions."""
    step = 2 * (1 - overlap)
    onsets = 2 + step * np.arange(96)
    raw = make_noise(onsets[-1] + 2, rng)
    raw.set_annotations(mne.Annotations(onsets, 0, rng.permutation(48 * ["a", "b"])))
    seed = int(rng.integers(2**31))
    options = {"n_permutations": 199, "random_state": seed, **QUIET}
    found = dn.analyze_events(raw, conditions=("a", "b"), decim=8, **options)
    epochs = mne.Epochs(raw, tmin=-1, tmax=1, baseline=None, preload=True)
    return {
        "states": found.states.p_value <= 0.05,
        "contrast": found.contrasts["conditions"].p_values.min() <= 0.05,
        "links": len(dn.find_links(epochs, [0.0], **options).table) > 0,
    }


TESTS: dict[str, Callable[[float, np.random.Generator], dict[str, float]]] = {
    "resting": resting,
    "pac": pac,
    "events": events,
}

if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    n_studies = int(sys.argv[1]) if sys.argv[1:] else 100
    for name in sys.argv[2:] or TESTS:
        for overlap in (0, 0.25, 0.5, 0.875):
            generator = np.random.default_rng(0)
            rows = [TESTS[name](overlap, generator) for _ in range(n_studies)]
            rates = {key: np.mean([row[key] for row in rows]) for key in rows[0]}
            listed = ", ".join(f"{key} {rate:.0%}" for key, rate in rates.items())
            print(f"{name}, overlap {overlap:.1%}: {listed}", flush=True)
