from dataclasses import replace

import numpy as np

import mne_dynnet as dn
from mne_dynnet.pipelines.events.steps.contrasts import findings


def test_an_effect_that_only_clusters_or_timing_show_is_among_the_findings():
    epochs = dn.simulation.simulate_links("nothing", 6, 12, random_state=0).epochs
    for one in epochs:
        one.pick(range(6))
        one.events[:, 2], one.event_id = [1, 2] * 6, {"a": 1, "b": 2}
    analysis = dn.analyze_events(
        epochs,
        conditions=["a", "b"],
        states=[0.1, 0.5],
        links=False,
        key_graphs=False,
        decim=16,
        random_state=0,
    )
    [line] = findings(analysis)
    assert line.count("no significant edge") == 2 and "Timing" not in line

    over_time = analysis.contrasts["conditions_over_time"]
    p_values = over_time.p_values.copy()
    p_values[3, [0, 1], [1, 0]] = 0.01
    analysis.contrasts["conditions_over_time"] = replace(over_time, p_values=p_values)
    timing = analysis.timing["conditions"]
    first = np.where(np.arange(len(timing.names)), 1, 0.01)
    analysis.timing["conditions"] = replace(timing, p_corrected=first)
    [line] = findings(analysis)
    assert "no significant edge in the states" in line
    assert "1 significant edge in clusters over time" in line
    assert f"Timing is significant for {timing.names[0]}, though" in line
