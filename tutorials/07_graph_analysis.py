"""
Graph analysis of two groups
============================

Twelve people rested for a minute with their eyes open, and for a minute with them
closed :footcite:`schalk2004,goldberger2000`. We turn each recording into an alpha-band
network, compare the efficiency of the two groups of networks, and ask which sensors
hold the eyes-closed network together. The formulas are in :doc:`/methods/graphs`.
"""

# %%
# One network per recording
# -------------------------
# The channels of these recordings are :doc:`delayed against each other
# </methods/channel_delays>`, so we align them first. The surface Laplacian then lessens
# the coupling that neighbouring electrodes show because they see the same source. It
# does not remove it.

import mne
import numpy as np
from mne.datasets import eegbci

import mne_dynnet as dn

mne.set_log_level("warning")
subjects = [1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79]


def alpha_network(subject, run):
    (path,) = eegbci.load_data(subject, run, update_path=False)
    raw = mne.io.read_raw_edf(path, preload=True).crop(0, 59)
    eegbci.standardize(raw)
    raw = dn.preprocessing.align_channels(dn.sensors.with_montage(raw))
    raw = dn.preprocessing.current_source_density(raw)
    return dn.connectivity.phase_mi_connectivity(raw, "alpha")


networks = {}
for group, run in {"closed": 2, "open": 1}.items():
    cons = [alpha_network(subject, run) for subject in subjects]
    networks[group] = dn.graph.to_xarray(cons).squeeze(["freq", "time"], drop=True)
networks["closed"].sizes

# %%
# Keep the strongest edges
# ------------------------
# A network can keep as many edges as pay for themselves in efficiency.

own = dn.graph.threshold(networks["closed"], density="own")
own.plot()
own

# %%
# That share differs between recordings, and density alone changes most graph measures.
# To compare groups, we give every network the same density; ``density="shared"`` would
# take one from the mean curve.

sparse = {
    group: dn.graph.threshold(weights, density=0.15)
    for group, weights in networks.items()
}

# %%
# Compare efficiency
# ------------------
# Every measure returns values labelled by subject and sensor. The same people are in
# both groups, so the tests are paired; for separate groups, leave out ``paired``.

overall = [dn.graph.global_efficiency(weights) for weights in sparse.values()]
comparison = dn.stats.compare_groups(*overall, paired=True, labels=tuple(sparse))
comparison.to_data_frame()

# %%
# Global efficiency is higher with the eyes closed in all twelve people. It is in the
# unit of the weights, so stronger coupling raises it as well as shorter paths do.
# Nodal efficiency shows where the difference lies.

layout = networks["closed"].attrs["layout"]
nodal = [dn.graph.nodal_efficiency(weights) for weights in sparse.values()]
comparison = dn.stats.compare_groups(*nodal, paired=True, labels=tuple(sparse))
comparison.plot(layout, measure="Nodal efficiency (bits)")

# %%
# White dots mark the sensors that differ after correction for the 64 tests. Most lie
# along the midline and to its left.
#
# Where the weight lies
# ---------------------
# The asymmetry index is positive when the front is more strongly coupled than the
# back. Its mean changes sign here, but the groups do not differ significantly.

balance = [
    dn.graph.asymmetry(weights, between=("front", "back"))
    for weights in sparse.values()
]
dn.stats.compare_groups(*balance, paired=True, labels=tuple(sparse)).to_data_frame()

# %%
# The strongest edges join neighbouring electrodes, which is what remains of volume
# conduction. Keep that in mind below: short edges alone make a network clustered.

dn.graph.distance_profile(sparse["closed"]).plot()

# %%
# Hubs of the mean network
# ------------------------
# Two analyses set the mean eyes-closed network against 1,000 random ones. Small-world
# nodes are those that stand out most in local and nodal efficiency together, and are
# significantly more clustered than in the random networks.

mean = networks["closed"].mean("subject", keep_attrs=True)
mean = dn.graph.threshold(mean, density=0.15)
small_world = dn.graph.small_world(mean, random_state=0)
small_world.plot()
small_world

# %%
# A rich club is a set of high-degree nodes that share unusually strong edges. This
# network has none: the ratio rises only where few nodes are left, and no level is
# significant.

club = dn.graph.rich_club(mean, random_state=0)
club.plot()
club

# %%
# Attack the hubs
# ---------------
# With no ``club.nodes`` to attack, we take the nodes of highest degree.

best_linked = np.flatnonzero(club.degrees >= np.quantile(club.degrees, 0.85))
sets = {"small world": small_world.nodes, "highest degree": best_linked}
dn.viz.plot_hubs(mean, sets)
dn.graph.attack(mean, sets, random_state=0).plot()

# %%
# Each bar is the efficiency lost when half or all of a set's edges lose half or all of
# their weight. The diamond beside it is the loss from as many edges taken anywhere, so
# a set matters only where its bar stands well above its diamond. Cutting every edge to
# the other nodes does, because it isolates the set. Milder attacks on the nodes of
# highest degree cost no more than chance.
#
# The error bars describe draws from one network. To test a difference between groups,
# attack each person's network and compare the mean losses;
# :func:`~mne_dynnet.graph.compare_attacks` tests one between two sets.
#
# .. footbibliography::
