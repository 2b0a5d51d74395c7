import mne
import numpy as np
import pytest

import mne_dynnet as dn

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]


def make_raw(hum):
    rng, times = np.random.default_rng(0), np.arange(60 * 250) / 250
    data = rng.normal(size=(6, len(times))) + hum * np.sin(2 * np.pi * 50 * times)
    raw = mne.io.RawArray(1e-5 * data, mne.create_info(NAMES, 250.0, "eeg"))
    raw.info["line_freq"] = 50
    return raw


def cut(raw):
    return mne.make_fixed_length_epochs(raw, 2.0, preload=True)


ANALYSES = {
    "power": lambda raw, band: dn.time_frequency.relative_band_power(raw, {"b": band}),
    "locking": lambda raw, band: dn.phase_connectivity(cut(raw), band, decim=25),
    "coupling": lambda raw, band: dn.pac_connectivity(raw, (4, 6), band),
    "phase mi": lambda raw, band: dn.connectivity.phase_mi_connectivity(raw, band),
    "ciplv": lambda raw, band: dn.estimators.BandCoupling(band).transform(raw),
    "links": lambda raw, band: dn.find_links(cut(raw), [1.0], band=band),
}


@pytest.mark.filterwarnings("ignore:Only lagged links", "ignore:.*baseline")
@pytest.mark.parametrize("analyze", ANALYSES.values(), ids=ANALYSES)
def test_mains_noise_is_named_only_if_the_band_holds_some(analyze):
    with pytest.warns(RuntimeWarning, match="mains noise at 50 Hz"):
        analyze(make_raw(1.0), (40, 60))
    # Any warning is an error here.
    analyze(make_raw(1.0), (20, 40))
    analyze(make_raw(0.0), (40, 60))
    analyze(make_raw(1.0).notch_filter(50), (40, 60))
