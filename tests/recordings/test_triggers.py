"""Trigger lines that do not switch cleanly, and the trigger mask."""

import warnings

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_dynnet.commands.main import main
from mne_dynnet.recordings.triggers import find_triggers


def triggers(line, mask=None, name="STI101"):
    info = mne.create_info([name], 1000.0, "stim")
    found = find_triggers(mne.io.RawArray(np.array([line], dtype=float), info), mask)
    return [(sample, int(code)) for sample, code, _ in found]


@given(st.lists(st.tuples(*[st.integers(1, 255)] * 3), min_size=1, max_size=6))
def test_bits_that_switch_a_sample_apart(pulses):
    line = np.zeros(100 * len(pulses) + 100, dtype=int)
    for start, (code, early, late) in zip(range(50, 9999, 100), pulses, strict=False):
        line[start - 1 : start + 11] = [code & early, *[code] * 10, code & late]
    with warnings.catch_warnings(action="ignore"):
        samples, codes = np.transpose(triggers(line))
    assert codes.tolist() == [pulse[0] for pulse in pulses]
    assert set(samples % 100) <= {49, 50}


def test_a_change_from_code_to_code():
    with pytest.warns(RuntimeWarning, match="Ignored 1 step"):
        assert triggers([0, 3, 3, 3, 7, 4, 4, 4, 0]) == [(1, 3), (5, 4)]


@pytest.mark.parametrize(("rest", "pressed"), [(0, 256), (5, 261), (255, 254)])
def test_a_button_that_bounces_is_pressed_once(rest, pressed):
    line = np.full(2000, rest)
    for start in (300, 1200):
        for first, last in ((0, 3), (5, 7), (12, 150), (154, 157)):
            line[start + first : start + last] = pressed
    with pytest.warns(RuntimeWarning, match="bounced"):
        found = triggers(line)
    assert [sample for sample, code in found if code == pressed] == [300, 1200]


def test_short_and_quick_codes_are_all_kept():
    assert triggers([0, 1, 3, 0, 0, 2, 0]) == [(1, 1), (2, 3), (5, 2)]
    line = np.repeat([0, 7, 0, 3, 0, 7, 0, 7, 0], [50, 4, 4, 4, 4, 4, 30, 4, 50])
    assert triggers(line) == [(50, 7), (58, 3), (66, 7), (100, 7)]
    assert len(triggers(np.tile(np.repeat([0, 1], 8), 30))) == 30


@pytest.mark.parametrize("name", ["STI101", "Status"])
def test_the_mask_hides_other_bits(name):
    line = np.repeat([0, 5, 0, 256, 261, 256, 0], 50)
    assert triggers(line, 0xFF, name) == [(50, 5), (200, 5)]
    assert triggers(line, 0x100, name) == [(150, 256)]


def test_the_mask_in_the_pipeline_and_the_command(cap, analyse, tmp_path):
    raw = cap(names=["Fz", "Cz", "Pz", "STI101"], types=["eeg"] * 3 + ["stim"])
    line = np.zeros(raw.n_times)
    line[2000:] = 1024
    for start in range(384, 4700, 512):
        line[start : start + 4] += 9
    raw[3] = line
    raw.set_annotations(None).save(path := tmp_path / "a_raw.fif")
    counts = [
        analyse(raw, event=9, trigger_mask=m).subjects.trials[0] for m in (None, 255)
    ]
    assert counts == [4, 9]
    flags = "--event 9 --trigger-mask 0xFF --no-states --no-links --n-jobs 1"
    main(["events", str(path), "-o", str(tmp_path / "out"), *flags.split()])
    assert (tmp_path / "out/subjects.tsv").read_text().split()[-1] == "9"
    for mask in (0, 2**32, "255"):
        with pytest.raises((TypeError, ValueError), match="trigger_mask"):
            analyse(raw, trigger_mask=mask)
    said = analyse(cap(), trigger_mask=255).warnings["message"]
    assert said.str.contains("trigger_mask has no effect").any()
