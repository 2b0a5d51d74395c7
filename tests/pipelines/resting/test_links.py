import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import csd

import mne_dynnet as dn
from mne_dynnet.links.segments import MOST_SEGMENTS, cut_segments, reduce_segments
from mne_dynnet.simulation.resting_sources import rhythm

NAMES = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]
SFREQ = 100.0
QUICK = {"estimator": "ciplv", "bands": ["alpha"], "n_surrogates": 0}


def record(rng, seconds, *, coupled=True, gain=1.0, lag=1):
    """Return noise with alpha at C4 and O1, which is a quarter cycle apart or free."""
    data = rng.normal(size=(8, n_times := round(seconds * SFREQ)))
    first, second = (rhythm(rng, (9, 12), n_times, SFREQ) for _ in range(2))
    data[[3, 6]] += [first.real, lag * first.imag if coupled else second.real]
    return mne.io.RawArray(1e-5 * gain * data, mne.create_info(NAMES, SFREQ, "eeg"))


def join(**conditions):
    for name, raw in conditions.items():
        raw.set_annotations(mne.Annotations(0, raw.duration, name))
    return mne.concatenate_raws(list(conditions.values()))


def contrast_of(analyze, first, second, n_subjects=10, seconds=(12, 30)):
    rng = np.random.default_rng(0)
    raws = [
        join(a=record(rng, seconds[0], **first), b=record(rng, seconds[1], **second))
        for _ in range(n_subjects)
    ]
    analysis = analyze(raws, conditions=["a", "b"], **QUICK)
    return analysis, analysis.links["alpha"].contrasts["conditions"]


def ends(links):
    return links.to_data_frame()[["node_1", "node_2"]].to_numpy().tolist()


def test_coupling_in_one_condition_differs_beyond_power(analyze, tmp_path):
    analysis, contrast = contrast_of(analyze, {}, {"coupled": False})
    assert ends(contrast) == ends(analysis.links["alpha"]) == [["C4", "O1"]]
    assert contrast.table["beyond_power"].all() and contrast.compared == "a − b"
    assert contrast.table["change"].tolist() == ["stronger"]
    assert not (contrast.activity_p_values <= 0.05).any()
    analysis.write(tmp_path, n_jobs=1)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "C4–O1 in alpha (8–15 Hz)" in html and "Coherency differs too" in html
    assert "state 0" not in html
    table = pd.read_csv(tmp_path / "links_conditions.tsv", sep="\t")
    assert table[["band", "beyond_power"]].to_numpy().tolist() == [["alpha", True]]
    stored = dn.read_result(tmp_path / "result.h5").links["alpha"]
    assert ends(stored.contrasts["conditions"]) == [["C4", "O1"]]
    assert len(stored.plot(show=False).axes) == 2  # a head and its colour bar


def test_a_gain_changes_the_cross_spectrum_but_not_beyond_power(analyze):
    analysis, contrast = contrast_of(analyze, {"gain": 2}, {})
    assert ends(contrast) == [["C4", "O1"]] and not contrast.table["beyond_power"].any()
    assert_allclose(contrast.activity, 20 * np.log10(2), atol=0.5)
    assert "so power may explain this" in analysis.report().html[0]


def test_a_lag_that_reverses_is_named(analyze):
    _, contrast = contrast_of(analyze, {}, {"lag": -1})
    assert contrast.table["change"].tolist() == ["reversed"]


def test_one_recording_is_tested_on_blocks(analyze):
    analysis, contrast = contrast_of(analyze, {}, {"coupled": False}, 1, (72, 120))
    assert ends(contrast) == [["C4", "O1"]] and contrast.table["beyond_power"].all()
    assert (contrast.replicates, contrast.n_replicates) == ("blocks of trials", 12)
    assert "these recordings only" in analysis.report().html[0]
    short = join(**{k: record(np.random.default_rng(0), 12) for k in "ab"})
    analysis = analyze(short, conditions=["a", "b"], **QUICK)
    assert not analysis.links["alpha"].contrasts
    assert "Links for a − b cannot be tested" in " ".join(analysis.warnings["message"])


def test_groups_and_sessions_have_contrasts(analyze):
    rng, raws, rows = np.random.default_rng(0), {}, []
    for subject in range(20):
        for session in ("1", "2"):
            group = "xy"[subject % 2]
            coupled = group == "x" and session == "2"
            raws[name := f"p{subject}-{session}"] = record(rng, 14, coupled=coupled)
            rows.append((name, f"p{subject}", group, session))
    table = pd.DataFrame(rows, columns=["file", "subject", "group", "session"])
    links = analyze(raws, groups=table, **QUICK).links["alpha"]
    changes = {k: one.table["change"].tolist() for k, one in links.contrasts.items()}
    assert changes == {"groups": ["stronger"], "sessions": ["weaker"]}
    assert ends(links.contrasts["groups"]) == [["C4", "O1"]]
    assert links.effects["interaction"].significant.tolist() == [True]


def test_planned_pairs_are_tested_between_conditions(analyze):
    rng = np.random.default_rng(0)
    raws = [
        join(a=record(rng, 12), b=record(rng, 20, coupled=False), c=record(rng, 12))
        for _ in range(8)
    ]
    raws.append(join(a=record(rng, 12), b=record(rng, 20, coupled=False)))
    pairs = [("C4", "O1"), ("Fp1", "P4")]
    analysis = analyze(raws, conditions=list("abc"), pairs=pairs, **QUICK)
    links = analysis.links["alpha"]
    passed = {
        name: (one.planned.query("kind == 'lagged'")["p_value"] <= 0.05).tolist()
        for name, one in links.contrasts.items()
    }
    assert passed == {
        "conditions_1_2": [True, False],
        "conditions_1_3": [False, False],
        "conditions_2_3": [True, False],
    }
    assert [one.n_replicates for one in links.contrasts.values()] == [9, 8, 8]
    assert set(links.to_data_frame(level="subject")["condition"]) == set("abc")
    assert "Fp1–P4" in "".join(analysis.report().html)


def test_pairs_of_bands_are_taken_apart_and_links_can_be_skipped(analyze):
    raw = record(np.random.default_rng(0), 40)
    links = analyze(raw, bands=["theta-beta"], n_surrogates=0).links
    assert {k: v.band for k, v in links.items()} == {"theta": (4, 8), "beta": (15, 30)}
    assert analyze(raw, links=False, **QUICK).links == {}


def test_a_long_recording_is_reduced_to_its_coherency():
    raw = record(np.random.default_rng(0), 900)
    segments = cut_segments([("", raw)])
    assert len(segments) == MOST_SEGMENTS
    reduced = reduce_segments(segments, (8, 15))
    assert reduced.data.size == 0 and reduced.packed.shape == (1, 2, 8, 8)
    cross = reduced.spectra(None, 1).cross[0, 0, 0]
    data = raw.get_data()[[3, 6]]
    freqs, welch = csd(data[None], data[:, None], SFREQ, nperseg=200)
    welch = welch[..., (freqs >= 8) & (freqs <= 15)].sum(axis=-1)
    expected = welch[0, 1] / np.sqrt(welch[0, 0] * welch[1, 1])
    measured = cross[3, 6] / np.sqrt(cross[3, 3] * cross[6, 6])
    assert measured == pytest.approx(expected, abs=0.04)
