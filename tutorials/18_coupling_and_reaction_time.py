"""
Coupling and reaction time, in a mixed model
============================================

Is coupling stronger in trials with a fast response? Each trial has a value for every
link, which comes in a long table beside the metadata of the Epochs. This tutorial fits
a linear mixed model to that table with statsmodels. The data are **simulated**, so the
answer is known.
"""

# %%
# Simulate two studies
# --------------------
# In the first study, the sources under F3 and P4 are coupled in the fast trials, and
# unrelated but of the same power in the slow ones. In the second they are always
# coupled, and only their amplitude is larger in the fast trials. The sources'
# size differs between the subjects.

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import mne_dynnet as dn

mne.set_log_level("error")
rng = np.random.default_rng(0)


def simulate_study(fast, slow):
    """Join 30 fast trials of one scene and 30 slow ones of another, in 12 subjects."""
    subjects = []
    for seed, size in enumerate(np.linspace(0.5, 1.3, 12)):
        first, second = (
            dn.simulation.simulate_links(
                scene, 1, 60, strength=size * strength, random_state=seed
            ).epochs[0]
            for scene, strength in (fast, slow)
        )
        epochs = mne.concatenate_epochs([first[:30], second[30:]])
        means = rng.normal(0.4, 0.04) + np.repeat([0, 0.1], 30)
        epochs.metadata = pd.DataFrame({"rt": rng.normal(means, 0.06)})
        subjects.append(epochs)
    return subjects


studies = {
    "Coupling differs": simulate_study(("pair_60", 2), ("unrelated", 2)),
    "Only amplitude differs": simulate_study(("pair_60", 2.5), ("pair_60", 1.5)),
}

# %%
# A row for each trial
# --------------------
# The table also has rows for the links that were found in these same data, which the
# column ``selected`` marks. We keep the planned pair, in the state from 0.1 to 0.5 s.

tables = {}
for name, subjects in studies.items():
    links = dn.find_links(subjects, [0.1, 0.5], pairs=[("F3", "P4")], random_state=0)
    trials = links.to_data_frame(level="trial")
    tables[name] = trials.query("not selected and state == 1").copy()
measures = ["strength", "strength_beyond_power"]
tables["Coupling differs"][["subject", "trial", *measures, "power_1", "rt"]].head()

# %%
# The mixed model
# ---------------
# Reaction time is centred within each subject, so that its slope compares trials and
# not people. Each subject gets an intercept and a slope of their own. Strength is put
# in percent, because statsmodels takes small variances for a failure to converge.
#
# A cross-spectrum grows with the amplitude of coupled sources, even if their coherence
# stays the same. We therefore fit the model twice. ``strength`` credits power with
# nothing, and ``strength_beyond_power`` with as much as it could possibly explain.
# **A relation is one of coupling only if both slopes are significant and have the same
# sign.**

slopes = {}
for name, table in tables.items():
    table["rt"] -= table.groupby("subject")["rt"].transform("mean")
    for measure in measures:
        formula = f"I(100 * {measure}) ~ rt"
        model = smf.mixedlm(formula, table, groups="subject", re_formula="~rt")
        fit = model.fit(method="powell")
        slopes[name, measure] = fit.params["rt"], fit.bse["rt"], fit.pvalues["rt"]
pd.DataFrame(slopes, index=["slope (% per s)", "standard error", "p"]).T.round(3)

# %%
# The figure
# ----------

figure, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
for ax, (name, table) in zip(axes, tables.items(), strict=True):
    fifths = pd.qcut(table["rt"], 5, labels=False).rename("fifth")
    means = (
        table.groupby(["subject", fifths])[["rt", *measures]].mean().groupby("fifth")
    )
    for measure in measures:
        x, y = 1000 * means["rt"].mean(), means[measure]
        ax.errorbar(x, y.mean(), y.sem(), marker="o", label=measure)
    ax.set(title=name, xlabel="Reaction time less the subject's mean (ms)")
axes[0].set_ylabel("F3–P4 (mean ± standard error)")
axes[0].legend()
plt.show()

# %%
# In the first study both measures fall with reaction time. In the second, ``strength``
# alone would suggest the same conclusion, and ``strength_beyond_power`` shows that
# power can explain it. :doc:`/methods/planned_pairs` has the formulas and error rates.
