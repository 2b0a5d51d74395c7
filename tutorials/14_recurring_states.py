"""
Recurring states at rest
========================

A resting brain has no event to align to, but its network keeps returning to a few
states. Here twelve people rest for a minute with their eyes open and a minute with
them closed. We join the two minutes, tell the method nothing, and see whether its
states are the eyes. :doc:`/methods/recurring_states` has the method.

The data are from the EEG Motor Movement/Imagery set on PhysioNet (Schalk et al., 2004;
Goldberger et al., 2000).
"""

# %%
# A network for every two seconds
# -------------------------------
# With ``over="times"`` and a ``window``, phase locking takes a Raw. No window spans a
# BAD annotation or the cut between the two runs. The :doc:`delays between the channels
# </methods/channel_delays>` of these recordings are removed before re-referencing.

import mne
import numpy as np
from mne.datasets import eegbci

import mne_dynnet as dn

mne.set_log_level("error")


def alpha_windows(raw):
    """Return the phase locking of each window in alpha, here 8–13 Hz."""
    return dn.phase_connectivity(
        raw,
        range(8, 14),
        mode="cwt_morlet",
        over="times",
        window=2.0,
        step=2.0,
        faverage=True,
    )


raws = {}
for subject in (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79):
    paths = eegbci.load_data(subject, [1, 2], update_path=False)
    runs = [mne.io.read_raw(path, preload=True) for path in paths]
    raw = mne.concatenate_raws([run.crop(0, 60, include_tmax=False) for run in runs])
    eegbci.standardize(raw)
    raw = dn.preprocessing.align_channels(dn.sensors.with_montage(raw))
    raws[f"S{subject:03d}"] = raw.set_eeg_reference()

networks = {name: alpha_windows(raw) for name, raw in raws.items()}

# %%
# States that everyone shares
# ---------------------------
# The data choose the number of states: one unless some pattern outlasts the windows,
# and then as many as two halves of the cohort both find. Each head shows the edges
# that differ most from the mean. They are sensor-level locking, which also rises when
# one source, such as occipital alpha, grows stronger and reaches more sensors.

states = dn.find_recurring_states(networks, random_state=0)
figure = states.plot()

agreement = np.mean(states.labels == (states.times > 60))
print(states)
print(f"Agreement with the eyes: {max(agreement, 1 - agreement):.0%} of the windows")

# %%
# What each person does with them
# -------------------------------
# One row per recording, ready for :func:`~mne_dynnet.stats.compare_groups`. Dwell times
# are in seconds, and the switching rate is per second. Most people changed state at
# the cut, where no switch can be seen, so their rate is zero. The resting pipeline
# makes and compares this table with ``states=True``, or ``--states``.

print(states.statistics().iloc[:7, :5].round(3).to_string())

# %%
# Would it find states in anything?
# ---------------------------------
# Clustering always returns clusters. So we turn the Fourier phases of each recording
# at random, alike in all channels. That keeps every spectrum and all the leakage, and
# removes any change over time. One state is left.

rng = np.random.default_rng(0)
surrogates = []
for raw in raws.values():
    spectrum = np.fft.rfft(raw.get_data())
    spectrum *= np.exp(2j * np.pi * rng.random(spectrum.shape[1]))
    surrogates.append(alpha_windows(mne.io.RawArray(np.fft.irfft(spectrum), raw.info)))
print(dn.find_recurring_states(surrogates, random_state=0))

# %%
# States of efficiency
# --------------------
# The same path can follow each node's efficiency in place of the edges.

states = dn.find_recurring_states(networks, of="efficiency", n_states=2, random_state=0)
figure = states.plot()
