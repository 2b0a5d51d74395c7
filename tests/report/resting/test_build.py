from dataclasses import replace
from html import unescape

import mne
import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose

import mne_dynnet as dn

QUICK = {"bands": ["delta-beta"], "density": 0.3, "random_state": 0, "n_jobs": 1}


def text_of(analysis):
    return "".join(analysis.report().html)


def test_every_section_is_drawn_and_labels_stay_text(tmp_path):
    cohort = dn.simulation.simulate_resting(
        7, duration=40, sfreq=100, n_sensors=16, artifacts=False, random_state=0
    )
    groups = ["<b>$x$"] * 7 + ["=1+1"] * 7
    counts = {"n_nulls": 400, "n_attacks": 4, "n_repeats": 1, "n_permutations": 1}
    analysis = dn.analyze_resting(
        cohort.raws, groups=groups, n_folds=2, **counts, **QUICK
    )
    analysis.write(tmp_path)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>$x$" not in html and not plt.get_fignums()
    assert "\t'=1+1\t" in (tmp_path / "recordings.tsv").read_text(encoding="utf-8")
    [strength] = analysis.comparisons["delta-beta out_strength"]
    n_higher = (strength.significant & (strength.effect > 0)).sum()
    finding = (
        "Out-strength, delta-beta (0.5–4 Hz and 15–30 Hz): higher in <b>$x$ than in "
        f"=1+1 at {n_higher} of"
    )
    assert n_higher and finding in unescape(html)
    for title in ("Classification", "Spread of the groups", "Communities", "Attacks"):
        assert title in html
    assert "Mann–Whitney" in html and "too small" not in html


def test_small_groups_and_outliers_are_cautioned_about():
    rng, info = np.random.default_rng(0), mne.create_info(5, 100.0, "eeg")
    raws = [mne.io.RawArray(rng.normal(size=(5, 4000)), info) for _ in range(4)]
    analysis = dn.analyze_resting(raws, groups=list("aabb"), n_nulls=0, **QUICK)
    measures = analysis.network_measures.copy()
    measures.loc["recording-03", "mean_weight"] *= 5
    html = text_of(replace(analysis, network_measures=measures))
    assert "at chance in every band" in html and "Communities" not in html
    assert "No difference passes" in html and "groups are too small" in html
    assert "mean weight of recording-03 is over" in html and "no positions" in html


def test_one_recording_is_described_and_its_edge_drawn():
    cohort = dn.simulation.simulate_resting(1, sfreq=100, n_sensors=16, random_state=0)
    analysis = dn.analyze_resting(cohort.raws[0], n_nulls=0, **QUICK)
    assert "described, not tested" in text_of(analysis)
    matrix = analysis.networks[0, 0].to_numpy() * (1 - np.eye(16))
    strongest = list(np.unravel_index(matrix.argmax(), matrix.shape))
    arrow = analysis.plot(show=False).axes[0].patches[-1].get_path().vertices
    assert_allclose(arrow[0], analysis.layout.positions_2d[strongest[0]], atol=2e-3)
    with pytest.raises(ValueError, match="band must be one of 'delta-beta'"):
        analysis.plot("alpha")


def test_a_network_that_does_not_repeat_has_no_findings():
    cohort = dn.simulation.simulate_resting(
        2, duration=40, sfreq=100, n_sensors=32, artifacts=False, random_state=1
    )
    analysis = dn.analyze_resting(cohort.raws[:2], n_nulls=400, n_attacks=0, **QUICK)

    def summary_of(one):
        return unescape(one.report().html[0])

    assert "has a rich club" in summary_of(analysis)
    noisy = analysis.group_evidence.assign(group_reliability=0.2)
    html = summary_of(replace(analysis, group_evidence=noisy))
    assert "has a rich club" not in html and "are no findings" in html


def noise(sfreq, n_recordings, line_freq=None):
    rng, info = np.random.default_rng(0), mne.create_info(5, sfreq, "eeg")
    info["line_freq"] = line_freq
    shape = (5, int(40 * sfreq))
    return [mne.io.RawArray(rng.normal(size=shape), info) for _ in range(n_recordings)]


@pytest.mark.parametrize(
    ("sfreq", "line_freq", "said"),
    [(160.0, None, True), (160.0, 60, False), (100.0, None, False)],
)
def test_mains_that_may_be_left_in_a_band_is_pointed_out(sfreq, line_freq, said):
    analysis = dn.analyze_resting(noise(sfreq, 1, line_freq), n_nulls=0, **QUICK)
    assert ("--line-freq" in " ".join(analysis.warnings["message"])) == said
    assert ("No notch was applied to" in text_of(analysis)) == said


def test_uneven_or_lowest_densities_bring_the_advice_to_fix_one():
    options = QUICK | {"density": "auto"}
    analysis = dn.analyze_resting(noise(100.0, 2), n_nulls=0, **options)
    for densities, said in (([0.01, 0.01], 1), ([0.04, 0.15], 1), ([0.09, 0.15], 0)):
        measures = analysis.network_measures.copy()
        measures.loc[:, "density", "delta-beta"] = densities
        html = text_of(replace(analysis, network_measures=measures))
        assert html.count("--density shared") == said


def test_tests_that_cannot_pass_are_named_outside_the_report():
    counts = {"n_nulls": 0, "n_repeats": 1, "n_permutations": 1}
    analysis = dn.analyze_resting(
        noise(100.0, 6), groups=list("aaabbb"), **counts, **QUICK
    )
    assert "too small for any sensor" in analysis.summary()["differences"]
    assert "(--n-permutations) to 19" in " ".join(analysis.warnings["message"])
