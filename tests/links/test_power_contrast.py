"""Power between conditions has one test, which two attributes show."""

from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest

import mne_dynnet as dn


def make_epochs(rng, tmin):
    """Noise; after 0.1 s, the first channel has twice the amplitude in "a"."""
    times, codes = np.arange(tmin, 1, 1 / 40), np.resize([1, 1, 2], 36)
    data = rng.normal(size=(len(codes), 4, len(times)))
    data[codes == 1, 0] *= np.where(times > 0.1, 2, 1)
    events = np.c_[100 * np.arange(len(codes)), 0 * codes, codes]
    info = mne.create_info(4, 40.0, "seeg")
    return mne.EpochsArray(data, info, events, tmin, {"a": 1, "b": 2})


@pytest.mark.parametrize("tmin", [-0.6, 0.0])
def test_both_attributes_agree_with_sessions_and_a_varying_covariate(tmin):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(product("hgfedcba", "12"), columns=["subject", "session"])
    table["dose"] = rng.normal(size=len(table))
    labels = [f"sub-{row.subject}_ses-{row.session}" for row in table.itertuples()]
    study = {label: make_epochs(rng, tmin) for label in labels}
    options = {"conditions": ("a", "b"), "random_state": 0}
    links = dn.analyze_events(
        study,
        groups=table.assign(file=labels, group=np.repeat(["x", "y"], 8)),
        covariates=["dose"],
        states=[0.1, 0.5],
        key_graphs=False,
        decim=4,
        verbose="error",
        **options,
    ).links
    contrast, maps = links.contrasts["conditions"], links.activity_effects["conditions"]
    assert links.activity_effects["sessions"][1].effect.adjusted_for == ["dose"]
    assert maps[1].significant.tolist() == [True, False, False, False]
    for state, one in maps.items():
        rows = one.to_data_frame()
        p_values = contrast.activity_p_values[state]
        assert one.effect.adjusted_for == [] and (rows["n"] == 8).all()
        np.testing.assert_array_equal(rows["p_corrected"], p_values)
        np.testing.assert_array_equal(rows["significant"], p_values <= contrast.alpha)
        np.testing.assert_allclose(rows["estimate"], contrast.activity[state])
        assert (rows["p_value"] <= rows["p_corrected"]).all()
    # All eight subjects agree, as in one of 2 ** 7 patterns of signs.
    assert maps[1].p_values[0] == 1 / 2**7
    assert maps[1].estimate[0] == pytest.approx(20 * np.log10(2), abs=1.5)
    assert maps[1].plot(show=False).axes
