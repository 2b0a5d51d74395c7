import pytest

from mne_dynnet.commands.flags import read_flags
from mne_dynnet.commands.main import make_parser
from mne_dynnet.connectivity.bands import BANDS
from mne_dynnet.pipelines.options.events import EventOptions


def typed(*words):
    parsed = make_parser().parse_args(["events", "a.fif", "--pairs", *words])
    return EventOptions.read(read_flags(parsed, EventOptions.declarations())).pairs


@pytest.mark.parametrize("text", ["C3,CP3:C4", "C3+CP3-C4", "C3, CP3 – C4"])
def test_a_pair_can_be_typed_in_the_usual_ways(text):
    assert typed(text) == ((("C3", "CP3"), ("C4",)),)


def test_a_colon_keeps_hyphens_in_names():
    assert typed("Fp1-Ref:O1-Ref", "Fz:Pz")[0] == (("Fp1-Ref",), ("O1-Ref",))


@pytest.mark.parametrize("text", ["C3", "C3:", "C3,C4", "Fp1-Ref-O1-Ref"])
def test_anything_else_is_refused_with_an_example(text, capsys):
    with pytest.raises(SystemExit):
        typed(text)
    assert "write a pair as FCz:F5" in capsys.readouterr().err


def test_the_help_states_the_limits_of_every_named_band():
    [flag] = EventOptions.declarations()["band"].flags
    for name, (low, high) in BANDS.items():
        assert f"{name} ({low:g}-{high:g})" in flag.help
