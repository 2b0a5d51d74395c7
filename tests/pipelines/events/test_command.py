import json
from html.parser import HTMLParser

import mne
import numpy as np
import pandas as pd
import pytest
from mne_bids import BIDSPath, write_raw_bids

import mne_dynnet as dn
from mne_dynnet.commands.main import main
from mne_dynnet.pipelines.events.overview import choose_cautions
from mne_dynnet.pipelines.events.steps import links

MARKUP = "<u>$x^$</u>"
FORMULA = "=1+2"


def run(*arguments):
    return main(["events", *map(str, arguments), "--quiet"])


class Elements(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [
            value
            for name, value in attributes
            if name == "src" or (tag, name) == ("link", "href")
        ]


def test_options_reach_the_analysis(small_files, tmp_path):
    options = (
        "--band 5 7 --estimator morlet_plv --estimator-option n_cycles=2 --decim 2 "
        "--tmin -0.4 --event a --band-limit 0 30 --csd --no-centered --n-states 3 "
        "--picks Fz Cz Pz C3 C4 Oz --baseline -0.4 -0.2 --node Fz --communities "
        "--alpha 0.04 --no-cache"
    )
    assert run(*small_files, *options.split(), "-o", tmp_path, "--debug") == 0
    analysis = dn.read_result(tmp_path / "result.h5")
    network, graphs = analysis.connectivity[0], analysis.key_graphs
    assert network.get_data("dense").shape == (6, 6, 1, 58)
    assert network.attrs["spec_method"] == "cwt_morlet"
    assert network.attrs["n_epochs_used"] == 15
    assert analysis.settings["band"] == [5, 7] and analysis.settings["csd"]
    assert analysis.settings["band_limit"] == [None, 30]
    assert (graphs.baseline, graphs.alpha) == ((-0.4, -0.2), 0.04)
    assert graphs.centered_p_values is None and analysis.node.p_value < 0.05
    assert len(analysis.communities.communities) == 3
    assert not (tmp_path / "cache").exists()


def test_a_broken_file_stops_the_command_unless_skipped(small_files, tmp_path, capsys):
    (tmp_path / "empty-epo.fif").touch()
    arguments = [*small_files[:6], tmp_path / "empty-epo.fif", "--no-states"]
    assert run(*arguments, "-o", tmp_path) == 1
    assert "empty: empty-epo.fif is empty" in capsys.readouterr().err
    assert not (tmp_path / "report.html").exists()
    assert run(*arguments, "-o", tmp_path, "--skip-failed") == 0
    assert "empty-epo.fif is empty" in (tmp_path / "report.html").read_text("utf-8")
    assert run(*arguments, "-o", tmp_path, "--skip-failed") == 1
    assert "--overwrite" in capsys.readouterr().err


def test_labels_stay_text(make_epochs, tmp_path):
    inputs = {}
    for seed in range(8):
        epochs = make_epochs(seed, names=[MARKUP, FORMULA, "c", "d"])
        epochs.event_id = {MARKUP: 1, FORMULA: 2}
        epochs.get_data(copy=False)[epochs.events[:, 2] == 2, :2, 64:96] *= [
            [1],
            [0.01],
        ]
        inputs[f"{MARKUP if seed % 2 else FORMULA}{seed}"] = epochs
    analysis = dn.analyze_events(
        inputs,
        conditions=(MARKUP, FORMULA),
        groups=[MARKUP, FORMULA] * 4,
        node=MARKUP,
        random_state=0,
    )
    report, _, *tables = analysis.write(tmp_path)
    html = report.read_text("utf-8")
    assert "&lt;u&gt;$x^$&lt;/u&gt;" in html and "u" not in Elements(html).tags
    assert "u" not in Elements(analysis._repr_html_()).tags
    cells = [pd.read_csv(path, sep="\t", dtype=str).to_numpy() for path in tables]
    texts = {str(cell) for table in cells for cell in table.ravel()}
    assert f"'{FORMULA}" in texts and not any(text.startswith("=") for text in texts)


def test_user_report_a_small_result_opens_offline(make_epochs, tmp_path):
    analysis = dn.analyze_events(make_epochs(0, names=["a", "b", "c", "d"]))
    report = analysis.report()
    assert isinstance(report, mne.Report)
    report.add_figure(analysis.plot(show=False), "My own figure")
    report.save(tmp_path / "report.html", open_browser=False)
    sources = Elements((tmp_path / "report.html").read_text("utf-8")).sources
    assert len(sources) >= 3 and all(source.startswith("data:") for source in sources)


@pytest.mark.filterwarnings("ignore:Converting data files", "ignore:Encountered data")
def test_a_bids_root_gets_a_derivative(make_epochs, tmp_path):
    for seed in range(2):
        epochs = make_epochs(seed)
        raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
        raw.set_annotations(mne.Annotations(np.arange(29) + 0.5, 0, "go"))
        path = BIDSPath(f"0{seed}", task="flanker", datatype="eeg", root=tmp_path)
        write_raw_bids(raw, path, format="BrainVision", allow_preload=True)
    assert run(tmp_path, "--event", "go", "--tmin", -0.5, "--tmax", 0.5, "--debug") == 0
    output = tmp_path / "derivatives" / "mne-dynnet"
    description = json.loads((output / "dataset_description.json").read_text("utf-8"))
    assert description["DatasetType"] == "derivative"
    subjects = pd.read_csv(output / "subjects.tsv", sep="\t")
    assert subjects.to_numpy().tolist() == [["sub-00", 29], ["sub-01", 29]]


def test_the_report_opens_with_the_cautions_that_apply(make_epochs, small_analysis):
    alone = dn.analyze_events(make_epochs(0, counts=(30, 30)), tmin=0, states=[0.25])
    first, second, rest = choose_cautions(alone, list(links.cautions(alone)))
    assert "these subjects only" in first and "of an end of the epochs" in second
    assert "Data quality" in rest
    assert "these subjects only" not in " ".join(choose_cautions(small_analysis, []))
