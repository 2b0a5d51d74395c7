"""
Planned pairs in motor imagery
==============================

Most studies ask about a few pairs of sites that were chosen beforehand. This tutorial
takes 16 volunteers of the EEG Motor Movement/Imagery data set
:footcite:p:`schalk2004,goldberger2000` from their files to planned tests and a figure.
A target on the left or the right of the screen told them to imagine moving that hand.
The first run downloads 48 files, about 120 MB.
"""

# %%
# Read the recordings
# -------------------
# All 64 electrodes are kept, although few will be tested, because the model of
# leakage needs the whole cap. This amplifier has delays between its channels, which
# would look like lags, so each recording is aligned first.

import matplotlib.pyplot as plt
import mne
from scipy import stats

import mne_dynnet as dn

mne.set_log_level("error")


def read_subject(number):
    files = mne.datasets.eegbci.load_data(number, [4, 8, 12], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
    mne.datasets.eegbci.standardize(raw)
    raw.annotations.rename({"T1": "left", "T2": "right"})
    epochs = mne.Epochs(
        raw, event_id=["left", "right"], tmin=-1, tmax=2.5, preload=True
    )
    return dn.preprocessing.align_channels(epochs.set_montage("fsaverage_1005"))


subjects = [read_subject(number) for number in range(1, 32, 2)]
options = {"conditions": ("left", "right"), "align": False, "random_state": 0}

# %%
# Does the lag between the visual cortices depend on the side?
# ------------------------------------------------------------
# A target on one side reaches the opposite hemisphere first, so we test PO7 with PO8 in
# the theta band, in the first half second. With a boundary at 0 s, state 0 is the
# baseline and state 1 is that half second. Cropping leaves no later state, which would
# add to the number of tests.

early = [epochs.copy().crop(tmax=0.5) for epochs in subjects]
visual = dn.find_links(early, [0], band=(4, 8), pairs=[("PO7", "PO8")], **options)
columns = ["state", "node_1", "node_2", "kind", "estimate", "ci_low", "ci_high"]
visual.planned[[*columns, "p_value", "p_uncorrected"]].round(3)

# %%
# Are the hand areas coupled?
# ---------------------------
# An end can also be a region. Here we test the mu rhythm (8 to 13 Hz) between the two
# hand areas, as single electrodes and as regions. State 1 is the first half second, and
# state 2 the imagery that follows it.

pairs = [("C3", "C4"), (["C3", "CP3", "C5"], ["C4", "CP4", "C6"])]
motor = dn.find_links(subjects, [0, 0.5], band="mu", pairs=pairs, **options)
motor.planned[[*columns, "p_value"]].round(3)

# %%
# Power at the ends of a pair
# ---------------------------
# The table by subject holds the power at both ends, in decibels. Imagining a movement
# lowers mu power over the opposite hemisphere, so C3 less C4 should be larger for the
# left hand than for the right.

table = motor.to_data_frame(level="subject")
table = table.query("origin == 'planned' and node_1 == 'C3' and state == 2")
table = table.assign(asymmetry=table["power_1"] - table["power_2"])
asymmetry = table.pivot(index="subject", columns="condition", values="asymmetry")
test = stats.ttest_rel(asymmetry["left"], asymmetry["right"])
difference = (asymmetry["left"] - asymmetry["right"]).mean()
print(
    f"{difference:.2f} dB, t({test.df}) = {test.statistic:.2f}, p = {test.pvalue:.2g}"
)

# %%
# The figure
# ----------

figure, axes = plt.subplot_mosaic(
    "AC;BC",
    height_ratios=[1, 2.7],
    width_ratios=[2.2, 1],
    figsize=(10, 5.5),
    layout="constrained",
)
visual.plot_planned(axes=axes["A"], show=False)
motor.plot_planned(axes=axes["B"], show=False)
axes["A"].set_title("Theta (4–8 Hz), 0 to 0.5 s: left − right")
axes["B"].set_title("Mu (8–13 Hz): left − right")
axes["C"].plot(asymmetry.T, color="0.75", marker=".")
axes["C"].plot(asymmetry.mean(), color="black", marker="o", linewidth=2)
axes["C"].set(title="Mu power", xlabel="Imagined hand", ylabel="C3 − C4 (dB)")
axes["C"].margins(x=0.25)
plt.show()

# %%
# How to read the figure
# ----------------------
# The lagged part between PO7 and PO8 tends to differ between the sides. It would be
# significant as a single test, but after the correction for both kinds its interval
# just includes zero. Sixteen subjects leave this question open.
#
# Mu power is clearly lateralised, but the coupling between the hand areas does not
# differ. That is a result too, because the intervals say how large a difference could
# have been missed. Each call corrects over its own pairs, states and kinds; to treat
# both calls as one family, double their p-values.
#
# .. footbibliography::
