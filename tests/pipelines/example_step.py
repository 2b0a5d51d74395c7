"""The step that doc/architecture.rst adds; test_engine.py runs it."""

from functools import partial

import numpy as np
import pandas as pd

from mne_dynnet.pipelines.engine import Step


def peak_amplitude(trials):
    """Runs on a worker, with one recording's prepared epochs."""
    return float(np.abs(trials.epochs.get_data().mean(axis=0)).max())


def measurements(run):
    return {"peak amplitudes": partial(peak_amplitude)}


def compute(run):
    by_recording = run.measured("peak amplitudes")
    run.keep(peaks=pd.DataFrame(by_recording.items(), columns=["subject", "peak"]))


def tables(analysis):
    return {} if analysis.peaks is None else {"peaks": analysis.peaks}


def methods(analysis):
    if analysis.peaks is not None:
        yield "The peak amplitude was taken from each recording's evoked response."


def section(page, analysis):
    if analysis.peaks is not None:
        page.section("Peaks")
        page.table(analysis.peaks, "Each recording's peak amplitude.", file="peaks.tsv")


STEP = Step(
    measurements=measurements,
    compute=compute,
    tables=tables,
    methods=methods,
    section=section,
)
