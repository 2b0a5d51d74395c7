"""How well the delays between EEG channels are found, and what alignment leaves alone.

The channels of the EEG Motor Movement/Imagery set were sampled in turn, which gives a
known ramp of delays. With that ramp removed, they serve as real data without delays.
"""

import argparse
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from measure import best_time
from scipy.signal import butter, sosfiltfilt

import mne_dynnet as dn
from mne_dynnet.pipelines.delays import describe_imbalance
from mne_dynnet.preprocessing import align_channels, find_channel_delays
from mne_dynnet.preprocessing._delay_estimate import screen_for_delays
from mne_dynnet.simulation.scenes import SCENES, Source
from mne_dynnet.simulation.true_head import TrueHead

VOLUNTEERS = (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79)
RAMP = -np.arange(64) / (64 * 160)
# In some subjects these have another filter too, so that their true delay is unknown.
FILTERED = ["O1", "Oz", "O2", "Iz"]
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
MIDLINE = ("Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz")
Raws = list[mne.io.BaseRaw]


def read_motor(
    subject: int, runs: list[int], path: Path | None
) -> Iterator[mne.io.Raw]:
    """Yield runs of the motor imagery set, with positions."""
    for file in mne.datasets.eegbci.load_data(
        subject, runs, path=path, update_path=False
    ):
        raw = mne.io.read_raw_edf(file, preload=True)
        mne.datasets.eegbci.standardize(raw)
        yield dn.sensors.with_montage(raw)


def delay(data: np.ndarray, seconds: np.ndarray, sfreq: float) -> np.ndarray:
    """Delay each row on a circle, independently of the code that is tested."""
    freqs = np.fft.rfftfreq(data.shape[-1], 1 / sfreq)
    ramp = np.exp(-2j * np.pi * np.outer(seconds, freqs))
    return np.fft.irfft(np.fft.rfft(data) * ramp, data.shape[-1])


def with_delays(raw: mne.io.BaseRaw, seconds: np.ndarray) -> mne.io.BaseRaw:
    """Return a copy whose channels are late by so many seconds."""
    return mne.io.RawArray(delay(raw.get_data(), seconds, raw.info["sfreq"]), raw.info)


def errors(raw: mne.io.BaseRaw, truth: np.ndarray) -> pd.Series:
    """Return the errors of the estimated delays in milliseconds, about their median."""
    found = 1e3 * (find_channel_delays(raw) - truth)
    return found - found.median()


def is_shifted(inst: mne.io.BaseRaw | mne.BaseEpochs) -> bool:
    """Tell whether alignment changes any sample."""
    return not np.array_equal(align_channels(inst).get_data(), inst.get_data())


def describe(all_errors: list[pd.Series]) -> str:
    """Summarise the errors of many recordings."""
    size = pd.concat(all_errors).abs()
    return (
        f"median {size.median():.2f} ms, 95th percentile {size.quantile(0.95):.2f} ms, "
        f"{(size < 0.3).mean():.0%} within 0.3 ms, {size.isna().mean():.1%} unknown"
    )


def find_ramp(name: str, raws: Raws) -> Raws:
    """Print how well the ramp is found; return the recordings without it."""
    found, unfiltered, n_curved = [], [], 0
    for raw in raws:
        found.append(own := errors(raw, RAMP * 160 / raw.info["sfreq"]))
        if own[FILTERED].median() < 3:
            unfiltered.append(with_delays(raw, -RAMP * 160 / raw.info["sfreq"]))
        else:
            table = screen_for_delays([raw]).to_data_frame().set_index("channel")
            n_curved += table["frequency_dependent"][FILTERED].sum()
    print(f"{name}: {sum(map(is_shifted, raws))} of {len(raws)} recordings aligned")
    print("  against the ramp:", describe([one.drop(FILTERED) for one in found]))
    n_filtered = len(FILTERED) * (len(raws) - len(unfiltered))
    print(f"  curves for {n_curved} of {n_filtered} channels with another filter")
    n_false = sum(map(is_shifted, unfiltered))
    print(f"  without the ramp: {n_false} of {len(unfiltered)} aligned falsely")
    return unfiltered


def recover(name: str, raws: Raws, rng: np.random.Generator) -> None:
    """Plant delays of up to 3 ms either way in the first minute of each recording."""
    found, n_aligned = [], 0
    for raw in raws:
        truth = rng.uniform(-3e-3, 3e-3, len(raw.ch_names))
        planted = with_delays(raw.copy().crop(0, min(60, raw.times[-1])), truth)
        found.append(errors(planted, truth))
        n_aligned += is_shifted(planted)
    print(f"Planted, {name}: {n_aligned} of {len(raws)} aligned; {describe(found)}")


def leave_simulations(n_seeds: int) -> None:
    """Count the simulated subjects and noises that are shifted, though none should."""
    subjects = []
    for seed in range(n_seeds):
        subjects += dn.simulation.simulate_flanker(4, random_state=seed).epochs
        for scene in SCENES:
            subjects += dn.simulation.simulate_links(scene, 1, random_state=seed).epochs
        for n_channels in (16, 32, 62):
            info = mne.pick_info(subjects[0].info, np.arange(n_channels))
            white = np.random.default_rng(seed).normal(size=(n_channels, 2000))
            subjects += [
                mne.io.RawArray(x, info) for x in (white, white.cumsum(axis=1))
            ]
    n_shifted = sum(map(is_shifted, subjects))
    print(f"Simulations and noise: {n_shifted} of {len(subjects)} aligned falsely")


def imaginary_coherency(raw: mne.io.BaseRaw, band: tuple, rows: list) -> np.ndarray:
    """Return the imaginary coherency between some channels, averaged over a band."""
    data, sfreq = raw.get_data(rows), raw.info["sfreq"]
    freqs = mne.time_frequency.stftfreq(round(sfreq), sfreq)
    parts = mne.time_frequency.stft(data, round(sfreq))
    parts = parts[:, (freqs >= band[0]) & (freqs <= band[1])].reshape(len(data), -1)
    parts /= np.linalg.norm(parts, axis=1, keepdims=True)
    return (parts @ parts.conj().T).imag


def keep_lags(raws: Raws, rng: np.random.Generator) -> None:
    """Plant lagged sources, and compare their lag after alignment with the truth."""
    scenes = {
        "alpha wave": ((8, 12), MIDLINE, 8e-3),
        "beta wave": ((17, 23), MIDLINE, 4e-3),
        "theta pair": ((4, 8), ("F3", "P4"), 28e-3),
        "beta pair": ((17, 23), ("F3", "P4"), 8e-3),
        "broadband pair, 3 ms": ((4, 60), ("F3", "P4"), 3e-3),
        "broadband pair, 10 ms": ((4, 60), ("F3", "P4"), 10e-3),
    }
    print(
        "Lagged sources: false alignments; share of the lagged coherency that is kept"
    )
    for name, (band, sites, step) in scenes.items():
        n_false, kept = 0, []
        ends = ["Pz", "Cz"] if sites is MIDLINE else list(sites)
        for raw in raws:
            data, sfreq = raw.get_data(), raw.info["sfreq"]
            sos = butter(4, band, "bandpass", fs=sfreq, output="sos")
            size = 2 * sosfiltfilt(sos, data - data.mean(axis=0)).std(axis=1).mean()
            course = sosfiltfilt(sos, rng.normal(size=raw.n_times))
            courses = delay(course / course.std(), step * np.arange(len(sites)), sfreq)
            head = TrueHead(raw.info, None, rng)
            patterns = np.array([head.topography(Source(site)) for site in sites])
            truth = mne.io.RawArray(data + size * patterns.T @ courses, raw.info)
            n_false += is_shifted(truth)
            aligned = align_channels(with_delays(truth, RAMP))
            pair = [imaginary_coherency(x, band, ends)[0, 1] for x in (aligned, truth)]
            kept.append(pair[0] / pair[1])
        low, middle, high = np.percentile(kept, [0, 50, 100])
        print(
            f"  {name}: {n_false} of {len(raws)}; {middle:.2f} ({low:.2f}–{high:.2f})"
        )


def mix_first(raws: Raws) -> None:
    """Align after channels were mixed, and compare with mixing undelayed channels."""
    print("Mixed first: aligned, warned; share of the delays' effect that is left")
    results: dict[str, list] = {}
    for truth in raws:
        recorded, names = with_delays(truth, RAMP), truth.ch_names
        ica = mne.preprocessing.ICA(15, method="fastica", random_state=0, max_iter=100)
        ica.fit(recorded.copy().filter(1, None), decim=3)
        ica.exclude = np.argsort(-abs(ica.get_components()[names.index("Fpz")]))[:2]

        def interpolate(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
            raw.info["bads"] = ["F3", "Cz", "P4"]
            return raw.interpolate_bads()

        mixes = {
            "not mixed": lambda raw: raw,
            "average reference": lambda raw: raw.set_eeg_reference("average"),
            "reference T9 and T10": lambda raw: raw.set_eeg_reference(["T9", "T10"]),
            "two components removed": ica.apply,
            "three channels interpolated": interpolate,
        }
        for name, mix in mixes.items():
            wanted, mixed = mix(truth.copy()), mix(recorded.copy())
            with warnings.catch_warnings(record=True, action="always") as caught:
                aligned = align_channels(mixed)
            target, before, after = (
                imaginary_coherency(
                    dn.preprocessing.current_source_density(x), (13, 30), names
                )
                for x in (wanted, mixed, aligned)
            )
            left = np.linalg.norm(after - target) / np.linalg.norm(before - target)
            results.setdefault(name, []).append((is_shifted(mixed), bool(caught), left))
    for name, rows in results.items():
        shifted, warned, left = np.transpose(rows)
        print(
            f"  {name}: {shifted.sum():.0f}, {warned.sum():.0f} of {len(rows)}; "
            f"{np.median(left):.0%} (at most {left.max():.0%})"
        )


def compare_groups(raws: Raws, rng: np.random.Generator, n_studies: int = 300) -> None:
    """Count the warnings about groups that were recorded with the same equipment."""
    tables = [screen_for_delays([raw]).to_data_frame() for raw in raws]
    for size in (size for size in (2, 4, 10) if 2 * size <= len(tables)):
        n_warned = 0
        for _ in range(n_studies):
            drawn = rng.choice(len(tables), 2 * size, replace=False)
            study = pd.concat([tables[k] for k in drawn], ignore_index=True)
            study["group"] = np.repeat(["a", "b"], len(study) // 2)
            n_warned += describe_imbalance(study, "group") is not None
        print(
            f"Random groups of {size}: a warning in {n_warned} of {n_studies} studies"
        )


def time_step() -> None:
    """Time what the step adds to the preparation of a recording."""
    [epochs] = dn.simulation.simulate_flanker(1, 100, random_state=0).epochs
    data = epochs.get_data()[..., :256]
    plain = mne.EpochsArray(data, epochs.info)
    late = mne.EpochsArray(delay(data, RAMP[:62], epochs.info["sfreq"]), epochs.info)
    without = best_time(lambda: screen_for_delays([plain]), repeats=30)
    estimate = best_time(lambda: screen_for_delays([late]))
    found = screen_for_delays([late])
    shift = best_time(lambda: found.remove_from(late))
    print(
        f"100 trials × 62 channels × 256 samples: {1e3 * without:.1f} ms without "
        f"delays; with them {1e3 * estimate:.0f} ms to estimate and {1e3 * shift:.0f} "
        "ms to shift"
    )


def main() -> None:
    """Print every table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--imagery", type=Path, help="MNE's data folder, to add the odd subjects' runs"
    )
    parser.add_argument(
        "--arithmetic",
        type=Path,
        help="EDF files of EEG During Mental Arithmetic Tasks",
    )
    parser.add_argument("--runs", type=int, nargs="+", default=[4, 8, 12])
    parser.add_argument("--seeds", type=int, default=3, help="of each simulation")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    mne.set_log_level("warning")
    mne.set_log_file(os.devnull)
    warnings.simplefilter("ignore")
    rest = [raw for subject in VOLUNTEERS for raw in read_motor(subject, [1, 2], None)]
    plain = find_ramp("Rest", rest)
    recover("64 electrodes", plain, rng)
    sparse = [raw.copy().pick(TEN_TWENTY.split()) for raw in plain]
    recover("19 of these", sparse, rng)
    print(f"  without delays: {sum(map(is_shifted, sparse))} aligned falsely")
    if options.arithmetic:
        files = sorted(options.arithmetic.glob("*.edf"))
        raws = [
            mne.io.read_raw_edf(file, preload=True).pick(range(19)) for file in files
        ]
        print(
            f"Arithmetic: {sum(map(is_shifted, raws))} of {len(raws)} aligned falsely"
        )
        recover("19 electrodes, arithmetic", raws, rng)
    leave_simulations(options.seeds)
    keep_lags(plain[::2], rng)
    mix_first(plain[::3])
    if options.imagery:
        odd = range(1, 100, 2)
        for run in options.runs:
            raws = [next(read_motor(one, [run], options.imagery)) for one in odd]
            plain = find_ramp(f"Imagery, run {run}", raws)
    compare_groups([with_delays(raw, RAMP) for raw in plain], rng)
    time_step()


if __name__ == "__main__":
    main()
