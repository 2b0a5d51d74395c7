"""What the figures and the report say of links is what was found."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn
from mne_dynnet.design import read_design
from mne_dynnet.links.find import links_from_trials
from mne_dynnet.links.trials import band_trials
from mne_dynnet.recordings import find_recordings
from mne_dynnet.report import links as link_report
from mne_dynnet.report.page import Page
from mne_dynnet.report.references import cited_in


def drawn(head):
    return [line for line in head.lines if line.get_gid() == "link"]


def texts(figure):
    return {
        text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text"))
    }


def test_lines_join_the_linked_nodes_on_a_map_of_activity(two_pairs):
    figure = two_pairs.plot(show=False)
    before, during, after = figure.axes[:3]
    assert not before.images and not drawn(before) and not drawn(after)
    for line, ends in zip(drawn(during), (["F3", "P4"], ["F4", "P3"]), strict=True):
        assert line.get_xydata() == pytest.approx(
            two_pairs.layout.pick(ends).positions_2d
        )
    assert during.images[0].get_array().min() >= two_pairs.activity[1].min()
    assert {"Baseline", "2 links", "No link", "Lagged link", "Zero-lag link"} <= texts(
        figure
    )
    assert "Coupling weakens" not in texts(figure)
    [line] = link_report.describe_links(two_pairs)
    assert line.startswith("Links: F3–P4, F4–P3 (zero lag) in state 1 (largest")


def test_activity_without_links_claims_none(scene):
    links = dn.find_links(scene("unrelated"), [0.1, 0.5], random_state=0)
    for figure in (
        links.plot(show=False),
        replace(links, layout=None).plot(show=False),
    ):
        assert not any(map(drawn, figure.axes))
        assert "Power changes" in texts(figure) and "Lagged link" not in texts(figure)
    [line] = link_report.describe_links(links)
    assert line.startswith("Links: none beyond activity and leakage. Power at some")
    assert "rises in state 1" in line
    [line] = link_report.describe_links(replace(links, activity=-links.activity))
    assert "falls in state 1" in line and "rises in state 1" not in line
    quiet = replace(
        links, activity_p_values=np.ones((3, 62)), roles=["short", "short", "tested"]
    )
    [line] = link_report.describe_links(quiet)
    assert line.endswith("They were not tested in states 0 and 1 (too short).")


def test_a_single_head_is_not_pushed_against_the_colour_bar(scene):
    with pytest.warns(RuntimeWarning, match="no baseline"):
        links = dn.find_links([one.copy().crop(0.1) for one in scene("pair_60")], [])
    figure = links.plot(show=False)
    figure.draw_without_rendering()
    head = figure.axes[0].get_window_extent()
    assert head.x0 + head.width / 4 < figure.bbox.width / 2 < head.x1


def test_neighbouring_ends_of_links_are_all_named(two_pairs):
    table = two_pairs.table.assign(node_1=["F4", "F6"], node_2=["P3", "P5"])
    figure = replace(two_pairs, table=table).plot(show=False)
    figure.draw_without_rendering()
    names = {text.get_text(): text for text in figure.axes[1].texts}
    for one, other in ("F4", "F6"), ("P3", "P5"):
        boxes = [names[name].get_window_extent() for name in (one, other)]
        assert not boxes[0].overlaps(boxes[1])


def test_too_few_trials_are_not_called_no_link(scene, two_pairs):
    trials = {"a": band_trials(scene("pair_60")[0][:9], (4, 8))}
    links = links_from_trials(trials, two_pairs.states, owners={"a": "a"})
    assert "cannot be tested on 3 blocks" in links.notes[0]
    assert "No link" not in texts(links.plot(show=False))
    assert link_report.describe_links(links) == ["Links could not be tested."]


def test_a_score_is_related_to_the_strength_of_a_link(two_pairs):
    rng, strengths = np.random.default_rng(0), np.linspace(1.5, 4, 12)
    subjects = {
        f"s{n}": dn.simulation.simulate_links(
            "pair_60", 1, 30, strength=strength, random_state=rng
        ).epochs[0]
        for n, strength in enumerate(strengths)
    }
    table = pd.DataFrame(
        {"subject": list(subjects), "memory": strengths, "age": rng.normal(size=12)}
    )
    design = read_design(
        table, find_recordings(subjects), score="memory", covariates=["age"]
    )
    links = links_from_trials(
        {name: band_trials(one, (4, 8)) for name, one in subjects.items()},
        two_pairs.states,
        owners=design.owners,
        effects=design.effects,
        random_state=0,
    )
    [row] = links.effects["score"].to_data_frame().itertuples()
    assert row.significant and row.statistic > 0 and row.channel == "F3–P4, state 1"
    by_state = links.activity_effects["score"]
    assert by_state[1].effect_size[links.names.index("F3")] > 0.7
    assert not by_state[2].significant.any()

    page = Page("Study")
    page.section("Summary")
    link_report.add_link_figures(page, links)
    link_report.add_links(page, links)
    assert isinstance(page.finish(), mne.Report)
    assert (
        "memory is significant for the link F3–P4"
        in link_report.describe_links(links)[1]
    )
    assert len(cited_in(link_report.link_methods(links))) == 3
