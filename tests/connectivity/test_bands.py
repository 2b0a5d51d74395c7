import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_dynnet.connectivity._coupling.filters import FilterBank
from mne_dynnet.connectivity.bands import (
    BANDS,
    filter_gain,
    modulation_depth,
    read_band,
)

SFREQ = 1017.25


@pytest.mark.parametrize("band", BANDS.values())
def test_gain_is_that_of_a_butterworth_run_both_ways(band):
    freqs = np.linspace(0, 200, 801)
    sections = signal.butter(3, band, "bandpass", fs=SFREQ, output="sos")
    response = signal.sosfreqz(sections, freqs, fs=SFREQ)[1]
    assert_allclose(filter_gain(band, freqs, SFREQ), np.abs(response) ** 2, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "frequency", "depth"),
    [
        ("beta", 4, 0.97),
        ("beta", 6, 0.80),
        ("beta", 8, 0.39),
        ("gamma2", 15, 0.73),
        ("gamma2", 22.5, 0.17),
        ("gamma2", 30, 0.04),
    ],
)
def test_a_modulated_tone_keeps_the_predicted_depth(name, frequency, depth):
    band, times = BANDS[name], np.arange(20_000) / SFREQ
    wave = np.cos(2 * np.pi * frequency * times)
    tone = (1 + 0.2 * wave) * np.cos(2 * np.pi * np.mean(band) * times)
    envelope = FilterBank(tone.astype("f4"), SFREQ, 1.0, [1]).envelope(band, 1)
    slope, level = np.polyfit(wave[3000:17_000], envelope[3000:17_000], 1)
    assert slope / level / 0.2 == pytest.approx(depth, abs=0.01)
    assert modulation_depth(band, frequency, SFREQ) == pytest.approx(depth, abs=0.01)


def test_an_unknown_name_is_answered_with_the_limits_of_the_known_ones():
    assert read_band("band", "mu") == (8, 13)
    with pytest.raises(
        ValueError, match=r"'alpha' \(8–15 Hz\), 'mu' \(8–13 Hz\).*'smr'"
    ):
        read_band("band", "smr")
