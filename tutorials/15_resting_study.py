"""
A resting study: eyes open and closed
=====================================

Twelve people rest for a minute with their eyes open and a minute with them closed. One
call asks which sites are coupled, whether the networks are more than chance, and how
the two conditions differ. :doc:`/resting` has the options.

The data are from the EEG Motor Movement/Imagery set on PhysioNet (Schalk et al., 2004;
Goldberger et al., 2000).
"""

# %%
# Run the study
# -------------
# We join each person's two minutes into one recording with the annotations ``"open"``
# and ``"closed"``, as many studies record them, and name these as ``conditions``. (For
# separate files, a table of their subjects and conditions gives the same tests.) We
# take lagged phase locking in the alpha band, which is 8–15 Hz here, on the current
# source density. To be quick, there are few random networks and no attacks or
# classifiers.

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_dynnet as dn

mne.set_log_level("error")
raws = {}
for subject in (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79):
    paths = eegbci.load_data(subject, [1, 2], update_path=False)
    runs = [mne.io.read_raw(path, preload=True) for path in paths]
    for run, eyes in zip(runs, ["open", "closed"], strict=True):
        eegbci.standardize(run)
        run.set_annotations(mne.Annotations(0, run.duration, eyes))
    raws[f"S{subject:03}"] = mne.concatenate_raws(runs)

options = {"conditions": ["closed", "open"], "line_freq": 60, "n_repeats": 0}
options["random_state"] = 0
locking = {"estimator": "ciplv", "bands": ["alpha"], "csd": True, **options}

alpha = dn.analyze_resting(raws, n_nulls=400, n_attacks=0, states=True, **locking)
print("Channel delays were", alpha.summary()["channel delays"])

# %%
# Which sites are coupled?
# ------------------------
# A link is coupling that the leakage of uncoupled sources cannot produce. One posterior
# link is stronger with the eyes closed. Alpha power is also far higher there, which
# alone would enlarge the cross-spectrum, so ``beyond_power`` says whether coherency
# differs too. ``stability_1`` and ``stability_2`` show how sure the names of its two
# ends are.

contrast = alpha.links["alpha"].contrasts["conditions"]
figure = contrast.plot()
columns = ["node_1", "node_2", "p_value", "beyond_power", "stability_1", "stability_2"]
print(contrast.to_data_frame()[columns].round(3).to_string(index=False))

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

recorded = dn.analyze_resting(
    raws, align=False, links=False, n_surrogates=0, n_nulls=0, **locking
)
figure, heads = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for head, analysis in zip(heads, [recorded, alpha], strict=True):
    closed = analysis.group_networks()["closed"]
    dn.viz.plot_network(closed, top=0.03, label="ciPLV", axes=head, show=False)
    head.set_title("Aligned" if analysis is alpha else "As recorded")

# %%
# Is anything there?
# ------------------
# Each condition of each recording is tested against its own surrogates, and its first
# half is correlated with its second. Nearly all are above chance, but only the group's
# network with the eyes closed repeats.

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
# Stronger edges raise efficiency, however they are arranged. Once the networks are
# scaled to the same mean weight, global efficiency no longer differs, whereas local
# efficiency still does.

scaled = alpha.tables()["scaled_tests"].set_index("family")
measures = ["global_efficiency", "local_efficiency"]
print(scaled.loc[measures, ["p_corrected", "p_corrected_scaled"]].round(4))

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
# The default estimator is phase-amplitude coupling, here of theta (4–8 Hz) and beta
# (15–30 Hz). Many recordings exceed chance too, but the two halves of one hardly agree:
# it would take about ten minutes each.
# Some are flagged as the harmonics of one sharp waveform, such as a heartbeat.

coupling = dn.analyze_resting(
    raws, bands=["theta-beta"], links=False, n_surrogates=19, n_nulls=0, **options
)
columns = ["group", "n_above_chance", "n_harmonics", "reliability", "seconds_needed"]
print(coupling.group_evidence[columns].round(2).to_string(index=False))

# %%
# States against the annotations
# ------------------------------
# The :ref:`recurring states <sphx_glr_auto_tutorials_14_recurring_states.py>` were
# found without the labels. One of them appears only while the eyes are closed.

occupancy = alpha.tables()["state_annotations"]
print(occupancy.pivot_table("occupancy", "description", "state").round(2))

# %%
# ``alpha.write("out")`` saves every table, and the report, which opens with the links.
