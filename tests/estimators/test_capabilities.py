import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.preprocessing import FunctionTransformer

import mne_dynnet as dn
from mne_dynnet._utils.errors import NotApplicableError
from mne_dynnet.connectivity.network_test import surrogate_p_value
from mne_dynnet.estimators import BandCoupling, PhaseLocking, get_estimator
from mne_dynnet.estimators.capabilities import capabilities_of
from mne_dynnet.networks import make_container

NAMES = ["Fz", "Cz", "Pz"]
THETA = {"theta": ((4.0, 8.0),)}


def noise(seconds):
    data = np.random.default_rng(0).normal(size=(3, round(seconds * 128)))
    return mne.io.RawArray(data, mne.create_info(NAMES, 128, "eeg"))


def correlate(epochs):
    if len(epochs) < 4:
        raise ValueError("Four epochs are needed.")
    values = np.corrcoef(np.hstack(epochs.get_data()))
    return make_container(
        values, names=NAMES, freqs=[0], times=[0], method="r", layout=None
    )


def estimate(estimator, raw, bands=THETA):
    can = capabilities_of(estimator)
    seconds, seeds = can.usable_seconds(raw, bands), dict.fromkeys(bands, 0)
    method, found = can.estimate_bands(
        raw, bands, seconds, n_surrogates=19, seeds=seeds, seed=0, n_jobs=1
    )
    return method, *found.values()


def windows(estimator, raw, window, edges=THETA["theta"]):
    return capabilities_of(estimator).estimate_windows(
        raw, edges, window=window, step=None, seed=0, n_jobs=1
    )


@pytest.mark.parametrize(
    ("name", "options", "abilities", "n_surrogates"),
    [
        ("rid_plv", {}, "can_crop can_center can_thin has_rihaczek_kernel", 39),
        (
            "rid_plv",
            {"kernel": "toolbox", "method": "ciplv", "tmin": 0},
            "can_crop crops has_rihaczek_kernel",
            39,
        ),
        ("morlet_plv", {}, "can_crop can_center can_thin", 39),
        ("ciplv", {"window": 2}, "crops", 99),
        ("mi_pac", {}, "", 99),
        ("mi_pac", {"n_surrogates": 19}, "is_random", 99),
        ("mi_pac", {"n_surrogates": 19, "random_state": 0}, "", 99),
    ],
)
def test_our_estimators_declare_their_abilities(name, options, abilities, n_surrogates):
    can = capabilities_of(get_estimator(name, **options))
    flags = "can_crop crops can_center can_thin has_rihaczek_kernel is_random"
    assert [flag for flag in flags.split() if getattr(can, flag)] == abilities.split()
    assert can.default_surrogates == n_surrogates


def test_the_defaults_suit_any_transformer():
    estimator, raw = FunctionTransformer(correlate), noise(12)
    can = capabilities_of(estimator)
    assert (can.band, can.own_decim, can.n_frequencies) == (None, None, 1)
    method, found = estimate(estimator, raw, can.read_bands(None))
    assert method == "r" and np.isnan(found.halves).all()
    between = ~np.eye(3, dtype=bool)
    assert_allclose(found.network[between], np.corrcoef(raw.get_data())[between], 1e-5)
    with pytest.raises(NotApplicableError, match="Four epochs"):
        windows(estimator, raw, 4, edges=())


def test_a_subclass_keeps_its_capabilities_and_its_own_estimate():
    class Doubled(PhaseLocking):
        def estimate(self, inst):
            network = super().estimate(inst)
            network.xarray.values *= 2
            return network

    assert capabilities_of(Doubled()).can_center
    (_, own), (_, plain) = (estimate(k(), noise(8)) for k in (Doubled, PhaseLocking))
    assert_allclose(own.network, 2 * plain.network)


def test_the_centred_series_is_that_of_plv_centered():
    epochs = mne.make_fixed_length_epochs(noise(10), 1.0, preload=True)
    can = capabilities_of(PhaseLocking())
    network, series = can.estimate_over_time(epochs, centered=True, n_jobs=1)
    assert_allclose(network.get_data(), PhaseLocking().transform(epochs).get_data())
    centred = PhaseLocking(method="plv_centered").transform(epochs).get_data("dense")
    assert_allclose(series, centred[np.triu_indices(3, 1)][:, 0].T, atol=1e-6)


def test_one_network_for_a_whole_epoch_is_refused():
    capabilities_of(PhaseLocking()).check_over_time()
    capabilities_of(BandCoupling(window=0.5)).check_over_time()
    for estimator in (PhaseLocking(over="times"), BandCoupling()):
        with pytest.raises(ValueError, match="give it a window"):
            capabilities_of(estimator).check_over_time()


@pytest.mark.parametrize("name", dn.estimators.list_estimators())
def test_too_little_data_are_not_applicable(name):
    estimator = get_estimator(name)
    can = capabilities_of(estimator)
    bands = can.read_bands("theta-beta" if name == "mi_pac" else "theta")
    (reason,) = can.usable_seconds(noise(0.5), bands).values()
    assert "0.5 s at most" in reason
    with pytest.raises(NotApplicableError, match="No window of 20 s"):
        windows(estimator, noise(10), 20, *bands.values())


def test_a_wrong_option_is_a_failure():
    estimator, raw = BandCoupling(method="typo"), noise(10)
    with pytest.raises(ValueError, match="typo"):
        capabilities_of(estimator).usable_seconds(raw, THETA)
    with pytest.raises(ValueError, match="typo") as caught:
        windows(estimator, raw, 2)
    assert caught.type is ValueError


@pytest.mark.parametrize(("observed", "p_value", "n_left"), [(9, 0.01, 0), (0, 1, 80)])
def test_the_surrogate_test_stops_early_only_without_an_effect(
    observed, p_value, n_left
):
    edges = np.random.default_rng(0).uniform(1, 2, (100, 6))
    edges[0] = observed
    rows = iter(edges)
    found = surrogate_p_value(rows, 3, stop_early=True)
    assert_array_equal([found, len(list(rows))], [p_value, n_left])
