"""
Add network states to an MNE script
===================================

Your script ends in ``epochs``. One more call finds when the network changes and what
happens in each state, and one draws it. The data are real: one volunteer of the EEG
Motor Movement/Imagery data set :footcite:`schalk2004,goldberger2000`, who clenched a
fist, or imagined it, at a cue.
"""

# %%
# The script that you already have
# --------------------------------
# The epochs reach a little beyond the times of interest, since any time-frequency
# estimate is less exact at their ends.

import mne

import mne_dynnet as dn

mne.set_log_level("warning")
files = mne.datasets.eegbci.load_data(1, [3, 4, 7, 8, 11, 12], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(file, preload=True) for file in files])
mne.datasets.eegbci.standardize(raw)
raw.filter(1, 40)
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, tmin=-1.25, tmax=2.25)

# %%
# Find the states
# ---------------
# :func:`~mne_dynnet.analyze_events` places the channels by name, removes the delays
# between them, takes the current source density and computes phase locking between all
# pairs at every sample, here in the band of the motor rhythm.
#
# With one subject, blocks of trials are the replicates of its tests. Every result is
# also a table; ``onset_low`` and ``onset_high`` bound a 95% interval.

analysis = dn.analyze_events(epochs, band=(8, 13), margin=0.25, random_state=0)
analysis.states.to_data_frame().round(3)

# %%
# Power and inter-trial coherence can each change phase locking, so look at them first.

figure = analysis.links.plot_time_courses()

# %%
# See what happens in each state
# ------------------------------

# sphinx_gallery_thumbnail_number = 2
figure = analysis.plot()

# %%
# The curve shows how far the network is from its mean over the epoch, and the whiskers
# are the boundaries' intervals. Each head compares a state with the time before the
# cue. Colour is power, with white dots where its change is significant. Lines are
# :doc:`links </methods/links>`: coupling that the evoked response and volume conduction
# do not explain.
#
# After a brief response to the cue, the rhythm weakens over both hand areas, around C3
# and C4. The two change together, but nothing shows that their coupling does. The
# dotted line is a link that :doc:`eye movements can explain
# </methods/link_reliability>`, as this script leaves them in the data. It is set apart
# from the findings.
#
# For a group, pass a list of Epochs. ``analysis.write("out")`` saves a report and all
# tables. To see what your own design could find, plant a pair in your recordings with
# :func:`~mne_dynnet.simulation.simulate_links`.
#
# .. footbibliography::
