"""
When, and at which frequency?
=============================

:func:`~mne_dynnet.find_links` needs a band and states. If you know neither,
:func:`~mne_dynnet.scan_links` searches over time and frequency, with one correction for
the whole search. The data here are **simulated**, so the result can be checked.
"""

# %%
# Two rhythms that lock
# ---------------------
# Sources under F3 and P4 oscillate at 5 to 7 Hz throughout the epoch. From 0.1 to 0.5 s
# they lock, 60° apart, and their power stays the same. The default networks show no
# boundary for such a change, so states cannot say when it happens.

import mne

import mne_dynnet as dn

mne.set_log_level("warning")
cohort = dn.simulation.simulate_links("locking", 10, 40, random_state=0)
scan = dn.scan_links(cohort.epochs, fmin=4, fmax=30, random_state=0)
columns = ["node_1", "node_2", "kind", "tmin", "tmax", "fmin", "fmax", "p_value"]
scan.to_data_frame()[columns].round(3)

# %%
# The upper map shows power, and the lower map shows the corrected p-value of coupling.
# Power changes only where the phase jumps, at 0.1 and 0.5 s. The box is the extent of
# the link. It is wider than what was planted, because each cell is measured in a window
# of about 0.3 s. Report it as the times and frequencies at which coupling was detected,
# and not as its onset and offset.

figure = scan.plot()

# %%
# Power is not coupling
# ---------------------
# In this cohort the same two sources become active at the same time, but their phases
# are unrelated. The scan shows the rise in power, and finds no link.

unrelated = dn.simulation.simulate_links("unrelated", 10, 40, random_state=0)
figure = dn.scan_links(unrelated.epochs, random_state=0).plot()

# %%
# In a study
# ----------
# ``conditions=("left", "right")`` or ``groups=[...]`` scans for links that differ. In
# :func:`~mne_dynnet.analyze_events`, ``scan=True`` (``--scan`` on the command line)
# adds the scan to the report, which then says whether the states miss any of its
# links. :doc:`/methods/link_scan` describes the method and gives its error rates.
