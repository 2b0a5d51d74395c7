"""
A resting study: eyes open and closed
=====================================

Twelve people rest for a minute with their eyes open and a minute with them closed. One
call asks whether their networks are more than chance, whether they repeat, and how the
two conditions differ. :doc:`/resting` has the options.

The data are from the EEG Motor Movement/Imagery set on PhysioNet (Schalk et al., 2004;
Goldberger et al., 2000).
"""

# %%
# Run the study
# -------------
# Every subject is in both conditions, which makes the tests paired. We take lagged
# phase locking in the alpha band, which instantaneous leakage cannot produce, on the
# current source density. To be quick, there are few random networks and no attacks or
# classifiers.

import matplotlib.pyplot as plt
import mne
import pandas as pd
from mne.datasets import eegbci

import mne_dynnet as dn

mne.set_log_level("error")
table = pd.DataFrame(
    {"file": str(path), "subject": subject, "condition": eyes}
    for subject in (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79)
    for eyes, run in {"open": 1, "closed": 2}.items()
    for path in eegbci.load_data(subject, run, update_path=False)
)
files = table["file"].tolist()
options = {"groups": table, "line_freq": 60, "n_repeats": 0, "random_state": 0}
locking = {"estimator": "ciplv", "bands": ["alpha"], "csd": True, **options}

alpha = dn.analyze_resting(files, n_nulls=400, n_attacks=0, **locking)
print("Channel delays were", alpha.summary()["channel delays"])

# %%
# The amplifier's lags
# --------------------
# Each channel of these recordings leads the one before it by about 0.1 ms, as if one
# converter had sampled them in turn. That gives a single source a phase lag between
# electrodes, so the pipeline :doc:`aligns the channels </methods/channel_delays>`
# first. Without that step, the strongest edges with the eyes closed run from front to
# back, between rows of electrodes that were sampled at different times. With it, they
# lie over the parietal and occipital cortex. The two networks share hardly any of
# their 60 strongest edges.

recorded = dn.analyze_resting(files, align=False, n_surrogates=0, n_nulls=0, **locking)
figure, heads = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for head, analysis in zip(heads, [recorded, alpha], strict=True):
    closed = analysis.group_networks()["closed"]
    dn.viz.plot_network(closed, top=0.03, label="ciPLV", axes=head, show=False)
    head.set_title("Aligned" if analysis is alpha else "As recorded")

# %%
# Is anything there?
# ------------------
# Each recording is tested against its own surrogates, and its first half is correlated
# with its second. All but one of the 24 are above chance, but only the group's network
# with the eyes closed repeats.

columns = ["group", "n_above_chance", "reliability", "group_reliability"]
print(alpha.group_evidence[columns].round(2).to_string(index=False))

# %%
# The delays would have made both networks look reliable, since they are the same in
# every half of every recording.

columns = ["group", "reliability", "group_reliability"]
print(recorded.group_evidence[columns].round(2).to_string(index=False))

# %%
# What closing the eyes does
# --------------------------
# The figure shows robust averages, which no one recording can shape. Locking is
# stronger with the eyes closed, and the central and posterior sensors have a higher
# nodal efficiency. The edges with the eyes open are too unreliable to interpret.

figure = alpha.plot()
[efficiency] = alpha.comparisons["alpha nodal_efficiency"]
figure = efficiency.plot(alpha.layout, measure="Nodal efficiency")

# %%
# Alpha is also far larger, and a stronger rhythm is measured with less noise. So these
# data cannot tell tighter coupling from a clearer view of the same coupling.

[power] = alpha.comparisons["alpha power"]
figure = power.plot(alpha.layout, measure="Share of alpha")

# %%
# Hubs
# ----
# All networks keep the same share of their edges. With the eyes closed, the well
# connected sensors are posterior, and are linked more strongly among themselves than in
# random networks.

density = alpha.settings["densities"]["alpha"]
sparse = dn.graph.threshold(alpha.group_networks()["closed"], density=density)
figure = dn.viz.plot_hubs(sparse, {"rich club": alpha.rich_clubs["closed"].nodes})

# %%
# Coupling between bands needs more data
# --------------------------------------
# The default estimator is phase-amplitude coupling. Many recordings exceed chance here
# too, but the two halves of one hardly agree: it would take about ten minutes each.
# Some are flagged as the harmonics of one sharp waveform, such as a heartbeat.

coupling = dn.analyze_resting(
    files, bands=["theta-beta"], n_surrogates=19, n_nulls=0, **options
)
columns = ["group", "n_above_chance", "n_harmonics", "reliability", "seconds_needed"]
print(coupling.group_evidence[columns].round(2).to_string(index=False))

# %%
# ``alpha.write("out")`` saves the report, which opens with this evidence, and every
# table. ``states=True`` adds the states of
# :ref:`sphx_glr_auto_tutorials_14_recurring_states.py`.
