import inspect
import runpy
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet.commands.flags import read_flags
from mne_dynnet.commands.main import make_parser
from mne_dynnet.pipelines.events import pipeline, trials
from mne_dynnet.pipelines.events.run import EventRun
from mne_dynnet.pipelines.options.events import EventOptions
from mne_dynnet.pipelines.options.resting import RestingOptions
from mne_dynnet.recordings import cleaning

PIPELINES = [(dn.analyze_events, EventOptions), (dn.analyze_resting, RestingOptions)]
BRIEF = {"estimator": "ciplv", "bands": ["alpha"], "n_surrogates": 0, "n_nulls": 0}


def make_raw(seed):
    data = 1e-5 * np.random.default_rng(seed).normal(size=(5, 60 * 64))
    return mne.io.RawArray(
        data, mne.create_info(["Fz", "C3", "Cz", "C4", "Pz"], 64, "eeg")
    )


@pytest.mark.parametrize(("function", "options"), PIPELINES)
def test_a_signature_and_its_docstring_follow_the_declarations(function, options):
    parameters = dict(inspect.signature(function).parameters)
    declared = options.declarations()
    assert parameters.keys() == declared.keys()
    del parameters["inputs"]
    documented = [
        line.split(" : ")[0] for line in inspect.getdoc(function).splitlines()
    ]
    for name, parameter in parameters.items():
        assert repr(parameter.default) == repr(declared[name].signature_default), name
        assert any(name in line.split(", ") for line in documented), name
        assert declared[name].flags, name


@pytest.mark.parametrize(
    ("line", "arguments"),
    [
        ("resting --no-find-bads", {"find_bads": False}),
        (
            "resting --published --no-ica --test rank",
            {"published": True, "ica": False, "test": "rank"},
        ),
        ("resting --states --n-states 3", {"states": {"n_states": 3}}),
        (
            "resting --correction none --no-planar",
            {"correction": None, "planar": False},
        ),
        (
            "events --no-band-limit --montage none",
            {"band_limit": None, "montage": None},
        ),
        ("events --paper tensor --published", {"published": "tensor"}),
        ("events --no-key-graphs --baseline -1 0", {"key_graphs": False}),
        ("events --top 5% --picks eeg", {"top": 0.05, "picks": "eeg"}),
        ("events --node Cz --between 0 2", {"node": {"node": "Cz", "between": [0, 2]}}),
        ("events --boundaries 0 0.2 --no-cache", {"states": [0, 0.2], "cache": None}),
    ],
)
def test_flags_become_arguments(line, arguments):
    command, *flags = line.split()
    parsed = make_parser().parse_args([command, "a.fif", *flags])
    always = {"inputs": ["a.fif"], "random_state": 0}
    assert read_flags(parsed, parsed.declarations) == always | arguments


def test_the_step_of_the_architecture_page(small_study, tmp_path):
    step = runpy.run_path(Path(__file__).with_name("example_step.py"))["STEP"]
    listed = [*pipeline.EVENTS.steps, step]

    @dataclass(frozen=True, eq=False, repr=False)
    class WithPeaks(dn.EventAnalysis):
        peaks: pd.DataFrame | None = None

        def _steps(self):
            return listed

    extended = replace(
        pipeline.EVENTS,
        steps=listed,
        start=lambda options, study: EventRun(options, study, WithPeaks()),
    )
    arguments = {"inputs": small_study, "states": False, "band_limit": None}
    analysis = extended.run(EventOptions.read(arguments | {"cache": tmp_path}))
    peaks = [np.abs(one.average().data).max() for one in small_study.values()]
    np.testing.assert_allclose(analysis.tables()["peaks"]["peak"], peaks)
    assert "The peak amplitude was taken" in "".join(analysis.report().html)
    assert len(list((tmp_path / "peak-amplitudes").iterdir())) == len(small_study)


def test_each_recording_is_prepared_once_for_all_its_networks(small_study, monkeypatch):
    prepared, prepare = [], trials.prepare

    def counting(recording, **options):
        prepared.append(recording.recording.label)
        return prepare(recording, **options)

    monkeypatch.setattr(trials, "prepare", counting)
    analysis = dn.analyze_events(
        small_study, conditions=("a", "b"), groups=list("xxxxyyyy"), decim=8, n_jobs=1
    )
    assert {"conditions", "groups", "interaction"} <= set(analysis.contrasts)
    assert prepared == list(small_study)


def test_a_resting_recording_is_searched_and_cleaned_once(monkeypatch):
    calls = []
    for name in ("find_gross_artifacts", "clean_in_place"):
        function = getattr(cleaning, name)
        monkeypatch.setattr(
            cleaning, name, lambda *a, f=function, n=name: calls.append(n) or f(*a)
        )
    analysis = dn.analyze_resting(make_raw(0), states=True, n_jobs=1, **BRIEF)
    assert analysis.states is not None
    assert calls == ["find_gross_artifacts", "clean_in_place"]


def test_trial_counts_are_equalised_among_the_recordings_that_are_left(
    small_study, assert_same
):
    class FailsOnFewest(dn.estimators.PhaseLocking):
        def estimate(self, inst):
            if np.allclose(inst.get_data()[0, 0], first_trial):
                raise ValueError("This recording is broken.")
            return super().estimate(inst)

    study = {"fewest": small_study["s0"][:9], **small_study}
    study["fewest"].apply_function(np.negative)
    first_trial = study["fewest"].get_data()[0, 0]
    groups = dict(zip(study, "xxxxxyyyy", strict=True))
    options = {"groups": groups, "states": False, "band_limit": None, "decim": 8}
    options |= {"estimator": FailsOnFewest(), "random_state": 0, "n_jobs": 1}
    analysis = dn.analyze_events(study, skip_failed=True, **options)
    assert analysis.failures["subject"].tolist() == ["fewest"]
    assert_same(analysis.contrasts, dn.analyze_events(small_study, **options).contrasts)


@pytest.mark.parametrize("name", ["compare_node", "consensus_louvain"])
def test_a_programming_error_is_no_skipped_step(small_study, monkeypatch, name):
    def broken(*arguments, **options):
        return np.ones(3) + np.ones(4)

    monkeypatch.setattr("mne_dynnet.pipelines.events.steps.node.compare_node", broken)
    monkeypatch.setattr(
        "mne_dynnet.pipelines.resting.steps.communities.consensus_louvain", broken
    )
    with pytest.raises(ValueError, match="could not be broadcast"):
        if name == "compare_node":
            dn.analyze_events(small_study, states=[0.0], node="Cz", decim=8)
        else:
            dn.analyze_resting(make_raw(0), **BRIEF)
