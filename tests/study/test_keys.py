import importlib
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes

import mne_dynnet as dn
from mne_dynnet.study.keys import make_key

ESTIMATOR = """
import mne_dynnet as dn
{helper}

class Mine(dn.estimators.PhaseLocking):
    def estimate(self, inst):
        found = super().estimate(inst)
        found.xarray.values *= scale()
        return found
"""


@given(array_shapes(min_dims=2, min_side=2))
def test_a_key_follows_an_arrays_content_and_not_its_memory(shape):
    values = np.random.default_rng(0).normal(size=shape)
    assert make_key(values) == make_key(np.asfortranarray(values))
    assert make_key(values) not in (make_key(values[::-1]), make_key(values.ravel()))


def test_the_order_of_named_bands_is_part_of_a_key():
    assert make_key({"a": 1, "b": 2}) != make_key({"b": 2, "a": 1})


@pytest.mark.parametrize("home", ["its module", "a module beside it", "a notebook"])
def test_the_cache_notices_a_changed_helper(make_epochs, tmp_path, monkeypatch, home):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def mean_weight(factor):
        helper = f"def scale(): return {factor}"
        if home == "a module beside it":
            (tmp_path / "my_helpers.py").write_text(helper)
            helper = "import my_helpers\ndef scale(): return my_helpers.scale()"
        if home == "a notebook":
            exec(ESTIMATOR.format(helper=helper), names := {"__name__": "notebook"})
        else:
            (tmp_path / "my_estimator.py").write_text(ESTIMATOR.format(helper=helper))
            importlib.invalidate_caches()
            for module in ("my_helpers", "my_estimator"):
                sys.modules.pop(module, None)
            names = vars(importlib.import_module("my_estimator"))
        analysis = dn.analyze_events(
            make_epochs(0),
            estimator=names["Mine"](),
            states=False,
            cache=tmp_path / "c",
        )
        return analysis.connectivity[0].get_data().mean()

    first, same, halved = map(mean_weight, (1.0, 1.0, 0.5))
    assert first == same == pytest.approx(2 * halved)
    assert len(list((tmp_path / "c" / "connectivity").iterdir())) == 2
