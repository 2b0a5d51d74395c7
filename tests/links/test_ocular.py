"""Links of the eyes are marked and set apart; links of the frontal cortex are not."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import mne_dynnet as dn
from mne_dynnet.links.eog import add_eog_of_epochs
from mne_dynnet.links.eyes import nodes_next_to_eyes
from mne_dynnet.links.trials import band_trials
from mne_dynnet.pipelines.events.steps import links as link_step
from mne_dynnet.report import links as link_report
from mne_dynnet.report.page import Page
from mne_dynnet.sensors import SensorLayout
from mne_dynnet.simulation import simulate_links
from mne_dynnet.simulation.helmet import vectorview_magnetometers

WINDOW, SIDES = [0.1, 0.5], ("left", "right")
QUICK = {"n_permutations": 199, "random_state": 0}
pytestmark = pytest.mark.filterwarnings("ignore:Only lagged links")


def without_eog(cohort):
    return [one.copy().drop_channels(["VEOG", "HEOG"]) for one in cohort.epochs]


def marks(links):
    return {f"{r.node_1}–{r.node_2}": r.ocular for r in links.table.itertuples()}


def unplaced_raw(seed, kind="eog"):
    """A and B see two lagged parts of an eye movement; C and D are truly coupled."""
    rng, times = np.random.default_rng(seed), np.arange(256) / 128 - 1
    burst = (times > 0.1) & (times < 0.5)
    phases = rng.uniform(0, 2 * np.pi, (2, 1, 30, 1)) + np.array([[[0]], [[1.2]]])
    eyes, brain = 3 * burst * np.cos(2 * np.pi * 6 * times + phases)
    data = rng.normal(size=(10, 30, len(times)))
    data[:4] += [*eyes, *brain]
    # An EOG sees a little of the brain, too.
    data[8:] += 4 * eyes + 0.3 * brain
    names = [*"ABCDEFGH", "VEOG", "HEOG"]
    info = mne.create_info(names, 128.0, ["seeg"] * 8 + [kind] * 2)
    raw = mne.io.RawArray(
        1e-5 * np.pad(data.reshape(10, -1), ((0, 0), (256, 256))), info
    )
    return raw.set_annotations(mne.Annotations(3.0 + 2 * np.arange(30), 0, "go"))


def cut(raw, **options):
    return mne.Epochs(raw, tmin=-1, tmax=0.99, baseline=None, **options)


@pytest.fixture(scope="module")
def unplaced():
    return [unplaced_raw(seed) for seed in range(8)]


@pytest.mark.parametrize("background", [None, vectorview_magnetometers(64.0)])
def test_saccades_are_marked_by_their_topography_alone(background):
    cohort = simulate_links(
        "saccades", 10, 40, strength=4, background=background, random_state=0
    )
    links = dn.find_links(without_eog(cohort), WINDOW, conditions=SIDES, **QUICK)
    assert links.ocular_evidence == ["topography"]
    assert len(links.table) and links.table["ocular"].all()


@pytest.mark.parametrize(
    ("sites", "background"),
    [
        (["F3", "F4"], None),
        (["FCz", "F5"], None),
        (["F5", "F6"], None),
        (["F5", "F6"], vectorview_magnetometers(64.0)),
    ],
)
def test_a_frontal_pair_is_not_marked(sites, background):
    cohort = simulate_links(
        "pair_60", 8, 30, sites=sites, background=background, random_state=0
    )
    links = dn.find_links(cohort.epochs, WINDOW, **QUICK)
    assert links.table["ocular"].tolist() == [False]
    # In MEG, a lobe of these sources lies on the sensors next to the eyes.
    assert background is not None or links.ocular_states == []


def test_blinks_and_their_eog_leave_a_true_link_unmarked(scene):
    links = dn.find_links(scene("pair_with_blinks"), WINDOW, **QUICK)
    assert links.ocular_evidence == ["topography", "eog"]
    assert marks(links)["F3–P4"] is False


def test_blinks_make_a_map_that_looks_ocular(scene):
    links = dn.find_links(scene("blinks"), WINDOW, **QUICK)
    assert links.ocular_states == [1]
    assert "frontal change in power in state" in link_report.describe_links(links)[-1]


def test_the_eog_tells_the_links_of_unplaced_nodes_apart(unplaced):
    links = dn.find_links([cut(raw) for raw in unplaced], WINDOW, **QUICK)
    assert marks(links) == {"A–B": True, "C–D": False}
    assert links.ocular_evidence == ["eog"]


@pytest.mark.parametrize("fault", ["bad", 0.0, 1e-5, np.nan])
def test_an_unusable_eog_is_not_taken_as_evidence(unplaced, fault):
    study = [cut(raw, preload=True) for raw in unplaced]
    for epochs in study:
        if fault == "bad":
            epochs.info["bads"] = ["VEOG", "HEOG"]
        else:
            epochs.apply_function(lambda x: np.full_like(x, fault), "eog")
    links = dn.find_links(study, WINDOW, **QUICK)
    assert marks(links) == {"A–B": False, "C–D": False} and not links.ocular_evidence


def test_the_eog_keeps_the_trials_and_the_timing_of_the_nodes(unplaced):
    raw = unplaced[0].copy()
    raw["VEOG"] = raw["A"][0]
    raw[1, 1000] = 1.0
    epochs = cut(raw, reject={"seeg": 0.1})
    trials = add_eog_of_epochs(band_trials(epochs, (4, 8)), epochs)
    assert len(trials.eog) == 29 and len(epochs.events) == 30
    assert np.corrcoef(trials.eog[:, 0].ravel(), trials.data[:, 0].ravel())[0, 1] > 0.99


def test_a_study_reads_the_eog_from_its_files(unplaced, tmp_path):
    paths = [tmp_path / f"s{number}_raw.fif" for number in range(len(unplaced))]
    for raw, path in zip(unplaced, paths, strict=True):
        raw.save(path)
    analysis = dn.analyze_events(
        paths, states=WINDOW, key_graphs=False, decim=16, n_jobs=1, **QUICK
    )
    assert marks(analysis.links) == {"A–B": True, "C–D": False}
    assert analysis.summary()["links"] == "C–D in state 1"
    assert analysis.summary()["ocular links"] == "A–B in state 1"
    first, second = link_step.findings(analysis)
    assert "C–D" in first and "A–B" not in first
    assert second == "Blinks or saccades can explain the link A–B in state 1."


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Fp1-F7", "F3-C3", "Fz-Cz", "P3-O1"], [True, False, False, False]),
        (["TP9", "AF7", "AF8", "TP10"], [False, True, True, False]),
        ([f"F{contact}" for contact in range(1, 9)], None),
        (["A", "B", "C"], None),
    ],
)
def test_electrodes_without_a_head_model_are_judged_by_name(names, expected):
    near = nodes_next_to_eyes(names, None)
    assert expected == (None if near is None else near.tolist())


def test_regions_are_judged_by_their_distance_from_the_eyes():
    centres = {
        "orbitofrontal-lh": [-24, 30, -20],
        "frontalpole-rh": [9, 62, -12],
        "middlefrontal-lh": [-33, 43, 15],
        "anteriorcingulate-rh": [5, 20, 28],
    }
    places = np.array(list(centres.values())) / 1000
    layout = SensorLayout(list(centres), places, places[:, :2], np.ones(4), places)
    assert nodes_next_to_eyes(layout.names, layout).tolist() == [1, 1, 0, 0]


def test_ocular_links_are_drawn_apart(two_pairs):
    links = replace(two_pairs, table=two_pairs.table.assign(ocular=[False, True]))
    figure = links.plot(show=False)
    drawn = [line.get_gid() for line in figure.axes[1].lines if line.get_gid()]
    assert drawn == ["link", "ocular"]
    texts = {one.get_text() for one in figure.findobj(lambda a: hasattr(a, "get_text"))}
    assert {"Ocular link", "1 link (and 1 ocular)"} <= texts
    assert "Zero-lag link" not in texts


def test_a_table_without_the_later_columns_is_still_shown(two_pairs):
    old = replace(two_pairs, table=two_pairs.table.iloc[:, :8], ocular={})
    assert old.summary() == two_pairs.summary()
    assert link_report.describe_links(old) == link_report.describe_links(two_pairs)
    assert sum(ln.get_gid() == "link" for ln in old.plot(show=False).axes[1].lines) == 2
    link_report.add_links(Page("Links"), old)
    assert "ocular" not in link_report.link_methods(old)
