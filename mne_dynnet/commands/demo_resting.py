"""``mne-dynnet demo --resting``: a simulated cohort, with small counts."""

from dataclasses import replace
from typing import Any

_N_PER_GROUP = 10
_COUNTS: dict[str, Any] = {
    "n_surrogates": 19,
    "n_nulls": 200,
    "n_attacks": 40,
    "n_permutations": 19,
}
_ABOUT = (
    "These data are simulated: 248 MEG sensors, with blinks and heartbeat. In "
    "controls, left frontal delta (0.5–4 Hz) phase modulates right parietal beta "
    "(15–30 Hz) amplitude; in "
    "patients, right frontal delta modulates left parietal beta. Nothing else differs. "
    "To be quick, the demo takes one band pair, {n_nulls} nulls, {n_attacks} attacks, "
    "{n_permutations} label shuffles and {n_surrogates} surrogates; a study gets five, "
    "1,000, 1,000, 99 and 99."
).format(**_COUNTS)


def analyze_simulated_rest(**options: Any) -> Any:
    """Simulate the cohort and analyse it."""
    from .._runtime.logging import logger
    from ..pipelines import analyze_resting
    from ..simulation import simulate_resting

    logger.info(_ABOUT)
    cohort = simulate_resting(
        _N_PER_GROUP, duration=40, random_state=options["random_state"]
    )
    analysis = analyze_resting(
        dict(zip(cohort.subjects, cohort.raws, strict=True)),
        groups=cohort.groups,
        line_freq=None,
        ica=True,
        bands=["delta-beta"],
        n_folds=4,
        n_repeats=2,
        **_COUNTS,
        **options,
    )
    return replace(analysis, settings={**analysis.settings, "about": _ABOUT})
