"""Power and links in real recordings, as recorded and after aligning the channels.

    python benchmarks/motor_imagery.py odd
    python benchmarks/motor_imagery.py even
    python benchmarks/motor_imagery.py odd --power-only

The data are runs 4, 8 and 12 of the EEG Motor Movement/Imagery data set (Schalk et al.,
2004), in which a cue on the left or right asks for imagined movement of that fist. The
methods were developed on the odd subjects; the even ones are the replication sample.

Mu power (8 to 13 Hz) during left and right imagery is compared by a plain MNE script,
and by both tests of ``find_links``.

mne-connectivity's debiased squared wPLI is computed from the same current source
density and the same times. Its within-subject differences go into MNE's sign-flip
permutation test, with the family-wise error over edges controlled by the maximum t.
wPLI has no sign and cannot show a lag that reverses, so left against right is also
tested with the imaginary part of coherency.
"""

import argparse
import warnings

import mne
import numpy as np
import pandas as pd
from mne_connectivity import spectral_connectivity_epochs

import mne_dynnet as dn

# Three subjects were sampled at 128 Hz, and subject 89 is commonly left out.
LEFT_OUT = (88, 89, 92, 100)
BETA, MU, THETA = (13, 30), (8, 13), (4, 8)
HAND_AREAS = ["C3", "C4"]
BASELINE, CUE, IMAGERY = (-1.0, 0.0), (0.0, 0.5), (0.5, 2.5)
NEIGHBOURS = (("CP3", "P3"), ("CP4", "P4"))
LATERAL = (("PO7", "PO8"), ("F7", "F8"), ("AF7", "F8"))
COLUMNS = ["node_1", "node_2", "kind", "lag", "strength", "ci_low", "ci_high"]
COLUMNS += ["p_value", "ocular", "change", "n_consistent", "n_measured"]
COLUMNS += ["stability_1", "stability_2"]
N_STRONGEST = 60


def list_subjects(parity: str) -> list[int]:
    numbers = range(1 + (parity == "even"), 101, 2)
    return [number for number in numbers if number not in LEFT_OUT]


def read_raw(subject: int) -> mne.io.BaseRaw:
    files = mne.datasets.eegbci.load_data(subject, [4, 8, 12], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage("fsaverage_1005").filter(1, None, method="iir")


def read_epochs(subject: int) -> mne.BaseEpochs:
    raw = read_raw(subject)
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    names = {"left": 1, "right": 2}
    return mne.Epochs(raw, events, names, BASELINE[0], IMAGERY[1], None, preload=True)


def plain_power_test(epochs: list) -> pd.DataFrame:
    """Compare mu power between the hands with MNE alone."""
    differences = []
    for one in epochs:
        csd = mne.preprocessing.compute_current_source_density(one)
        psd = csd.compute_psd("multitaper", *MU, *IMAGERY, picks="csd")
        left, right = (psd[side].get_data("csd").mean((0, 2)) for side in one.event_id)
        differences.append(10 * np.log10(left / right))
    p_values = mne.stats.permutation_t_test(np.array(differences), 1000, seed=0)[1]
    columns = {"estimate": np.mean(differences, axis=0), "p_corrected": p_values}
    return pd.DataFrame(columns, epochs[0].ch_names)


def print_power(epochs: list) -> None:
    """Print the plain script's result beside that of each of our tests."""
    tables = {"Plain MNE script": plain_power_test(epochs)}
    options = {"band": "mu", "conditions": ("left", "right"), "random_state": 0}
    for power in ("direct", "baseline"):
        links = dn.find_links(epochs, [0.0, 0.5], power=power, n_jobs=1, **options)
        tests = links.power_tests.query("state == 2").set_index("node")
        tables[f"power={power!r}"] = tests.loc[:, "estimate":"p_corrected"]
    for title, table in tables.items():
        found = table.query("p_corrected <= 0.05")["estimate"]
        print(f"\n{title}, mu, left − right in dB; significant:", *found.index)
        print(table.loc[HAND_AREAS].round(3).to_string(), flush=True)


def print_links(
    title: str, epochs: list, span: tuple, band: tuple, **options: object
) -> None:
    """Test the links of one span against the time before the cue."""
    boundaries = [0.0, 0.5]
    state = 1 + (span == IMAGERY)
    links = dn.find_links(
        epochs, boundaries, band=band, align=False, random_state=0, n_jobs=1, **options
    )
    table = links.table.query(f"state == {state}")[COLUMNS]
    print(f"\nLinks, {title}: {len(table)}, and {len(links.table)} in both states")
    if len(table):
        print(table.round(3).to_string(index=False))
    print(f"Power looks ocular: {state in links.ocular_states}", flush=True)


def connectivity(
    epochs: mne.BaseEpochs, span: tuple, band: tuple, method: str = "wpli2_debiased"
) -> np.ndarray:
    """Return the band's connectivity for the edges of the lower triangle."""
    first = epochs.time_as_index(span[0], use_rounding=True)[0]
    length = round((span[1] - span[0]) * epochs.info["sfreq"])
    data = epochs.get_data(copy=False)[..., first : first + length]
    result = spectral_connectivity_epochs(
        data - data.mean(axis=-1, keepdims=True),
        method=method,
        mode="fourier",
        sfreq=epochs.info["sfreq"],
        fmin=band[0],
        fmax=band[1],
        faverage=True,
    )
    return result.get_data("dense")[*np.tril_indices(data.shape[1], -1), 0]


def measure_wpli(epochs: mne.BaseEpochs) -> dict[str, np.ndarray]:
    """Return one subject's beta wPLI, and the contrasts."""
    csd = mne.preprocessing.compute_current_source_density(epochs)
    # Windows as long as the baseline have the same resolution and the same bias.
    during = np.mean([connectivity(csd, (t, t + 1), BETA) for t in (0.5, 1.5)], axis=0)
    sides = [csd["left"], csd["right"]]
    cue = np.subtract(*(connectivity(one, CUE, THETA) for one in sides))
    signed = np.subtract(*(connectivity(one, CUE, THETA, "imcoh") for one in sides))
    before = connectivity(csd, BASELINE, BETA)
    return {"level": during, "imagery": during - before, "cue": cue, "signed": signed}


def print_wpli(subjects: list[dict], names: list[str]) -> np.ndarray:
    """Test the contrasts; return the edges with the highest beta wPLI."""
    rows, columns = np.tril_indices(len(names), -1)
    edges = [f"{names[a]}–{names[b]}" for a, b in zip(columns, rows, strict=True)]
    for key, title, pairs in (
        ("imagery", "wPLI, beta, imagery against baseline", NEIGHBOURS),
        ("cue", "wPLI, theta, left against right", LATERAL),
        ("signed", "Imaginary coherency, theta, left against right", LATERAL),
    ):
        values = np.array([one[key] for one in subjects])
        t, p, _ = mne.stats.permutation_t_test(values, 1000, seed=0)
        table = pd.DataFrame({"mean": values.mean(axis=0), "t": t, "p": p}, edges)
        found = table.query("p <= 0.05").sort_values("t", key=abs, ascending=False)
        print(f"\n{title}: {len(found)} significant edges", *found.index[:10])
        print(table.loc[["–".join(pair) for pair in pairs]].round(3).to_string())
    level = pd.Series(np.mean([one["level"] for one in subjects], axis=0), edges)
    strongest = level.nlargest(N_STRONGEST)
    print(f"\nwPLI, beta during imagery: mean {level.mean():.3f}; the highest are")
    print(strongest[:5].round(3).to_dict(), flush=True)
    return strongest.index.to_numpy()


def main(parity: str, power_only: bool) -> None:
    epochs = [read_epochs(number) for number in list_subjects(parity)]
    print(f"== {len(epochs)} {parity} subjects, power")
    print_power(epochs)
    if power_only:
        return
    strongest = []
    for version in ("as recorded", "aligned"):
        print(f"\n== {len(epochs)} {parity} subjects, {version}")
        if version == "aligned":
            n_changed = 0
            for index, one in enumerate(epochs):
                epochs[index] = dn.preprocessing.align_channels(one)
                n_changed += not np.array_equal(
                    epochs[index].get_data(), one.get_data()
                )
            print(f"Subjects with clear delays: {n_changed}")
        print_links("beta, during imagery", epochs, IMAGERY, BETA)
        sides = ("left", "right")
        print_links("theta, left against right", epochs, CUE, THETA, conditions=sides)
        strongest.append(print_wpli([*map(measure_wpli, epochs)], epochs[0].ch_names))
    n_kept = len(np.intersect1d(*strongest))
    print(f"\nOf the {N_STRONGEST} highest beta wPLI edges, {n_kept} remain.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("subjects", choices=["odd", "even"])
    parser.add_argument("--power-only", action="store_true")
    arguments = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    main(arguments.subjects, arguments.power_only)
