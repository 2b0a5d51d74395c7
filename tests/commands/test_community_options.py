import pytest

from mne_dynnet.commands.flags import read_flags
from mne_dynnet.commands.main import make_parser
from mne_dynnet.communities.find import check_community_options


def read(line):
    parsed = make_parser().parse_args(["events", "a-epo.fif", *line.split()])
    return read_flags(parsed, parsed.declarations).get("communities")


def test_flags_become_keywords():
    assert read("") is None
    assert read("--communities") == {"n_communities": "auto"}
    given = read("--communities 4 --grafica-order 2 --grafica-alpha 1 2")
    assert given == {"n_communities": 4, "order": 2, "alpha": [1, 2]}
    check_community_options(**given)


def test_settings_that_cannot_work_are_refused_early():
    with pytest.raises(ValueError, match="add --communities"):
        read("--grafica-gamma 2")
    with pytest.raises(ValueError, match="order must be at least 1"):
        check_community_options(**read("--communities --grafica-order 0"))
