"""Phase locking against mne-connectivity's Morlet PLV: time, memory, arithmetic."""

import cProfile
import pstats
from functools import partial

import mne
import numpy as np
from measure import best_time, hardware, median_time, peak_gflops, peak_megabytes
from mne_connectivity import spectral_connectivity_epochs

import mne_dynnet as dn
from mne_dynnet._runtime.threads import count_threads
from mne_dynnet.time_frequency._rihaczek_plan import SUMS, plan_rihaczek
from mne_dynnet.time_frequency._smoothing import ChoiWilliams

# Trials, channels and samples of two-second epochs, and the frequencies.
CASES = (((100, 62, 256), np.arange(4.0, 13)), ((50, 64, 512), np.arange(4.0, 8)))
MODES = ("rid_rihaczek", "cwt_morlet")
N_CYCLES = 3.0


def make_epochs(shape: tuple[int, int, int], sfreq: float = 0) -> mne.EpochsArray:
    data = 1e-5 * np.random.default_rng(0).normal(size=shape)
    return mne.EpochsArray(
        data, mne.create_info(shape[1], sfreq or shape[2] / 2, "eeg")
    )


def run_peer(epochs: mne.EpochsArray, freqs: np.ndarray, n_jobs: int):
    return spectral_connectivity_epochs(
        epochs,
        method="plv",
        mode="cwt_morlet",
        cwt_freqs=freqs,
        cwt_n_cycles=N_CYCLES,
        fmin=freqs[0],
        n_jobs=n_jobs,
    )


def time_peer(epochs: mne.EpochsArray, freqs: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the peer's time at the n_jobs that is best on a sample, and its values."""
    cores, sampled, results = count_threads(None), {}, []
    sample = epochs[: max(6, cores)]
    for n_jobs in sorted({1, max(1, cores // 2), cores}):
        run = partial(run_peer, sample, freqs, n_jobs)
        sampled[n_jobs] = best_time(run, repeats=1)
        print(
            f"  peer on {len(sample)} trials, n_jobs={n_jobs}: {sampled[n_jobs]:.2f} s"
        )
    best = min(sampled, key=sampled.__getitem__)
    seconds = median_time(lambda: results.append(run_peer(epochs, freqs, best)))
    print(f"  mne-connectivity, n_jobs={best}: {seconds:.2f} s")
    return seconds, results[0].get_data("dense")


def compare_speed(shape: tuple[int, int, int], freqs: np.ndarray) -> None:
    print(
        "\n{} trials × {} channels × {} samples".format(*shape), f"× {len(freqs)} freqs"
    )
    epochs = make_epochs(shape)
    peer_seconds, peer_values = time_peer(epochs, freqs)
    run = partial(dn.phase_connectivity, epochs, freqs, n_cycles=N_CYCLES)
    for mode in MODES:
        alone = best_time(partial(run, mode=mode, n_jobs=1))
        seconds = median_time(partial(run, mode=mode))
        print(
            f"  {mode}: {1e3 * seconds:.0f} ms, {peer_seconds / seconds:.0f} times "
            f"faster ({1e3 * alone:.0f} ms on one thread)"
        )
    values = run(mode="cwt_morlet", detrend=None).get_data("dense")
    error = np.abs(values - peer_values)[np.tril_indices(shape[1], -1)].max()
    print(f"  largest difference of Morlet PLV from mne-connectivity's: {error:.0e}")


def measure_growth() -> None:
    print("\nTen times the samples, 100 trials × 62 channels, 4 to 8 Hz averaged")
    for n_times, sfreq in ((256, 128.0), (512, 256.0)):
        short, long = (
            partial(
                dn.phase_connectivity,
                make_epochs((100, 62, size), sfreq),
                range(4, 9),
                faverage=True,
            )
            for size in (n_times, 10 * n_times)
        )
        before, after = median_time(short), median_time(long)
        print(f"  from {n_times}: {before:.2f} to {after:.2f} s, {after / before:.0f}×")


def measure_rates() -> None:
    print("\nThe pipeline on 50 trials of 2 s, 62 channels, networks at 128 Hz")
    info = dn.simulation.simulate_flanker(1, 4, random_state=0).epochs[0].info
    for sfreq in (128, 256, 1024):
        own = mne.create_info(info.ch_names, sfreq, "eeg")
        data = 1e-5 * np.random.default_rng(0).normal(size=(62, 204 * sfreq))
        raw = mne.io.RawArray(data, own)
        raw.set_annotations(mne.Annotations(np.arange(3, 203, 4), 0, "event"))
        cut = mne.Epochs(raw, tmin=-1, tmax=1, baseline=None, preload=True)
        run = partial(dn.analyze_events, states=False, decim=sfreq // 128)
        whole, trials = (best_time(partial(run, one), repeats=2) for one in (raw, cut))
        print(f"  {sfreq} Hz: {whole:.2f} s from Raw, {trials:.2f} s from Epochs")


def measure_memory() -> None:
    print("\nPeak memory beyond input and output")
    freqs = CASES[0][1]
    for shape in ((100, 62, 256), (1000, 62, 256), (100, 248, 256)):
        run = partial(dn.phase_connectivity, make_epochs(shape), freqs)
        output = 4 * shape[1] ** 2 * len(freqs) * shape[2] / 1e6
        extra = peak_megabytes(run) - output
        print(f"  {shape[0]} trials × {shape[1]} channels: {extra:.0f} MB")


def count_rihaczek_flops(size: int, cycles: np.ndarray) -> float:
    """Count one signal's weighted sums, products and FFTs (as 5 N log2 N each)."""
    plan = plan_rihaczek(ChoiWilliams(size, 150.0), tuple(cycles))
    n_ffts = 1 + len(cycles) + plan.lag_starts[len(plan.bands) + 1] / 2
    n_products = plan.bands[:, 1].sum() + len(plan.lag_turns)
    sums = 4 * SUMS * plan.tasks[:, 2].sum()
    return sums + 6 * n_products + n_ffts * 5 * size * np.log2(size)


def measure_arithmetic() -> None:
    (n_trials, n_channels, n_times), freqs = CASES[0]
    epochs = make_epochs(CASES[0][0])
    run = partial(dn.phase_connectivity, epochs, freqs, n_jobs=1)
    n_pairs = n_channels * (n_channels - 1) // 2
    products = 8 * n_pairs * n_trials * len(freqs) * n_times
    per_signal = count_rihaczek_flops(n_times, freqs / epochs.info["sfreq"])
    transform = n_trials * n_channels * per_signal
    profiles = [cProfile.Profile() for _ in range(5)]
    for profile in profiles:
        profile.runcall(run)

    def kernel_seconds(name: str) -> float:
        tables = [pstats.Stats(profile).stats for profile in profiles]
        return min(sum(v[2] for k, v in t.items() if k[2] == name) for t in tables)

    peak = peak_gflops(1)
    print(f"\nFirst case on one thread, whose float32 peak is {peak:.0f} GFLOP/s")
    for label, flops, seconds in (
        ("Rihaczek transform", transform, kernel_seconds("_run")),
        ("products of phasors", products, kernel_seconds("sum_products")),
        ("whole call", transform + products, best_time(run)),
    ):
        rate = flops / seconds / 1e9
        print(
            f"  {label}: {1e3 * seconds:.0f} ms, {rate:.0f} GFLOP/s, "
            f"{rate / peak:.0%} of the peak"
        )


if __name__ == "__main__":
    mne.set_log_level("error")
    print(hardware())
    for case in CASES:
        compare_speed(*case)
    measure_growth()
    measure_rates()
    measure_memory()
    measure_arithmetic()
