import numpy as np
import pandas as pd

from mne_dynnet.states import RecurringStates
from mne_dynnet.states.recurring.annotations import divide_by_condition


def test_a_longer_condition_is_sampled_over_its_whole_length():
    times = np.arange(120) + 0.5
    fields = dict.fromkeys(RecurringStates.__dataclass_fields__)
    fields |= {"recordings": ["r"], "owners": np.zeros(120, int), "times": times}
    fields |= {"labels": (times > 60).astype(int), "follows": times > 1}
    states = RecurringStates(**fields | {"weights": np.zeros((2, 3, 3))})
    annotations = pd.DataFrame(
        {
            "recording": "r",
            "onset": [0, 20, 30, 90, 100],
            "duration": [20, 10, 60, 10, 20],
            "description": ["long", "short", "long", "short", "long"],
        }
    )
    divided = divide_by_condition(states, annotations, lambda _, condition: condition)
    assert divided.recordings == ["long", "short"]
    assert np.bincount(divided.owners).tolist() == [20, 20]
    assert divided.occupancy.tolist() == [[0.5, 0.5], [0.5, 0.5]]
