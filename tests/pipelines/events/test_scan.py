import re
from dataclasses import replace

import mne
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet.report.link_scan import describe_scan

QUICK = {"key_graphs": False, "decim": 16, "scan": True, "random_state": 0}


@pytest.fixture(scope="module")
def cohort():
    return dn.simulation.simulate_links("pair_60", 8, 40, random_state=0).epochs


@pytest.fixture(scope="module")
def analysis(cohort):
    return dn.analyze_events(cohort, states=[0.1, 0.5], **QUICK)


def test_the_scan_reaches_the_files_and_the_report(analysis, tmp_path):
    report, result, *_ = analysis.write(tmp_path, n_jobs=1)
    table = pd.read_csv(tmp_path / "scan.tsv", sep="\t")
    assert table[["node_1", "node_2"]].to_numpy().tolist() == [["F3", "P4"]]
    assert table["tmin"][0] < 0.3 < table["tmax"][0]
    text = report.read_text(encoding="utf-8")
    assert "Scan of 4–30 Hz: F3–P4" in text and "edges, windows and bands" in text
    assert "The states miss" not in text
    pd.testing.assert_frame_equal(
        dn.read_result(result).scan.table, analysis.scan.table
    )


@pytest.mark.parametrize(
    ("states", "band", "reason"),
    [
        ([], (4, 8), "no boundary"),
        ([0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6], (4, 8), "too short to test"),
        ([0.1, 0.5], (25, 35), "tested at 25–35 Hz only"),
    ],
)
@pytest.mark.filterwarnings("ignore:Links are not tested")
def test_the_report_says_why_the_states_miss_a_link(
    cohort, analysis, states, band, reason
):
    links = dn.find_links(cohort, states, band=band, random_state=0)
    [line] = describe_scan(analysis.scan, links)
    assert re.search(f"The states miss (the timing of )?F3–P4: .*{reason}", line)


def test_the_pipeline_scans_as_the_function_does(cohort, analysis):
    alone = dn.scan_links(cohort, random_state=0)
    extents = ["tmin", "tmax", "fmin", "fmax", "window"]
    pd.testing.assert_frame_equal(alone.cells[extents], analysis.scan.cells[extents])
    strength = alone.table["strength"].tolist()
    assert analysis.scan.table["strength"].tolist() == pytest.approx(strength, rel=0.02)


def test_a_link_at_other_nodes_does_not_hide_a_miss(analysis):
    elsewhere = replace(analysis.links, table=analysis.links.table.assign(node_2="O1"))
    assert "not significant over" in describe_scan(analysis.scan, elsewhere)[0]


def test_conditions_and_groups_are_scanned_without_states():
    def simulate(scene, seed):
        simulated = dn.simulation.simulate_links(
            scene, 12, 15, strength=4, random_state=seed
        )
        return [one.crop(-0.4, 0.5) for one in simulated.epochs]

    first = simulate("unrelated", 0)[:6] + simulate("pair_90", 1)[:6]
    study = []
    for sides in zip(first, simulate("unrelated", 2), strict=True):
        study.append(mne.concatenate_epochs(list(sides)))
        study[-1].event_id, study[-1].events[15:, 2] = {"go": 1, "stop": 2}, 2
    analysis = dn.analyze_events(
        study,
        states=False,
        conditions=["go", "stop"],
        groups=["old"] * 6 + ["new"] * 6,
        band_limit=(1, 8),
        **QUICK,
    )
    assert analysis.scan.band == (4, 8)
    groups = analysis.scan.contrasts["groups"]
    assert groups.compared == "new − old"
    assert groups.table.loc[0, ["node_1", "node_2", "change"]].tolist() == [
        "F3",
        "P4",
        "stronger",
    ]
    assert {"scan_conditions", "scan_groups"} <= set(analysis.tables())
    assert analysis.warnings["message"].str.contains("scan does not test").any()
