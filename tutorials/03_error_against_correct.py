"""
Error against correct responses
===============================

A flanker task on the 62-channel cap, step by step: networks, states, and the edges
that tell errors from correct responses. The study is **simulated**, after that of
:footcite:t:`mutlu2012`, so the findings can be checked against what was planted.
"""

# %%
# Simulate twelve subjects
# ------------------------
# The current source density lessens volume conduction. Phase locking is higher with
# fewer trials, so each subject keeps as many correct trials as errors.

import mne

import mne_dynnet as dn

mne.set_log_level("warning")
cohort = dn.simulation.simulate_flanker(n_subjects=12, n_trials=80, random_state=0)
subjects = [dn.preprocessing.current_source_density(e) for e in cohort.epochs]
for epochs in subjects:
    epochs.equalize_event_counts(method="random", random_state=0)
print("Planted boundaries (s):", cohort.boundaries)
print("Planted after errors only:", cohort.error_only_edges)

# %%
# Find the states on both conditions together
# -------------------------------------------
# States found on the errors alone would favour the errors in the contrast.


def theta_networks(conditions):
    return [
        dn.phase_connectivity(epochs[conditions], range(4, 9), faverage=True)
        for epochs in subjects
    ]


states = dn.find_states(theta_networks(["error", "correct"]), random_state=0)
states

# %%
# Compare the conditions over time
# --------------------------------
# Without states, each edge is tested by clusters over time. This needs no boundaries,
# but a cluster's first and last samples are not themselves tested.

errors, correct = theta_networks("error"), theta_networks("correct")
design = {"paired": True, "labels": ("error", "correct"), "random_state": 0}
figure = dn.compare_networks(errors, correct, **design).plot()

# %%
# Compare them in each state
# --------------------------
# The planted edges are significant in the state that follows the response:

contrast = dn.compare_networks(errors, correct, states=states, **design)
sites = ["F5", "FCz", "F4"]
table = contrast.to_data_frame()
table.query("state == 1 and node_1 in @sites and node_2 in @sites").round(3)

# %%

# sphinx_gallery_thumbnail_number = 2
figure = contrast.plot()

# %%
# How to read the figure
# ----------------------
# Red edges lock more after an error, and blue ones after a correct response; all are
# corrected across edges and states. The difference lies in the first 190 ms, between
# medial and lateral frontal sites. Three edges were planted and dozens are significant,
# because a source also reaches the sensors beside the one above it: read a key graph by
# its regions. The command ``mne-dynnet events FILES --conditions error correct`` runs
# both tests from files. It uses all trials, instead of one random subset.
#
# .. footbibliography::
