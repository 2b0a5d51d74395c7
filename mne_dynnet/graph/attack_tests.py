"""Whether attacks on one kind of hub cost more than on another, over subjects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._runtime.logging import verbose
from .._utils.arguments import RandomState, check_fraction, check_option, make_rng
from .._utils.errors import NotApplicableError
from ..io import Result
from ..stats.permutation import max_statistic_p
from ..stats.sign_flips import draw_flips, fewest_replicates
from ._reading import Sensors, read_stack
from ._stack import Nodes, Stack
from .attacks import attack
from .cost_efficiency import threshold
from .rich_clubs import RichClub
from .small_worlds import SmallWorld, small_world

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._utils.types import Graphs, ManyAxes, Verbose

_CONDITION = ["scope", "fraction", "damage"]
_MEASURES = ("loss", "excess")
_N_FLIPS = 9999
# Ranking the nodes needs only the nulls' mean.
_N_RANKING_NULLS = 30


@dataclass(frozen=True, eq=False, repr=False)
class AttackComparison(Result):
    """Attacks on two sets of nodes, compared by :func:`compare_attacks`.

    Attributes
    ----------
    losses : pandas.DataFrame
        One row per ``subject``, ``set``, ``scope``, ``fraction`` and ``damage``.
        ``loss`` is the mean percentage of efficiency lost, and ``excess`` what is
        left of it after subtracting the loss from as many random edges.
    tests : pandas.DataFrame
        One row per ``measure`` and condition: the means ``first`` and ``second`` of
        the two sets, their paired ``t``, and ``p_corrected`` over the conditions.
    nodes : dict of str to list of str
        The members of each set that was attacked.
    finders : list of int
        The subjects, by position, on whom sets were found. They were not attacked.
    alpha : float
        The level of the tests.
    """

    losses: pd.DataFrame
    tests: pd.DataFrame
    nodes: dict[str, list[str]]
    finders: list[int]
    alpha: float

    @property
    def verdict(self) -> str:
        """The outcome in two sentences, for the loss and for the excess."""
        return (
            f"Over {self.losses['subject'].nunique()} subjects, {self._count('loss')}. "
            f"Beyond the loss from as many random edges, {self._count('excess')}."
        )

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        return {
            "sets": ", ".join(f"{name} ({len(v)})" for name, v in self.nodes.items()),
            "subjects": self.losses["subject"].nunique(),
            **{measure: self._count(measure) for measure in _MEASURES},
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return ``tests``, with the sets' names and what is ``significant``."""
        first, second = self.nodes
        return self.tests.assign(
            significant=self.tests["p_corrected"] <= self.alpha,
            first_set=first,
            second_set=second,
        )

    def plot(
        self, measure: str = "loss", *, axes: ManyAxes = None, show: bool = True
    ) -> Figure:
        """Draw each subject's two losses in each condition.

        Parameters
        ----------
        measure : "loss" | "excess"
            The loss, or the loss less that from as many random edges.
        axes : sequence of two matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            One panel per scope, with the corrected p-values.
        """
        from ..viz.attacks import plot_paired_attacks

        check_option("measure", measure, _MEASURES)
        tests = self.to_data_frame().query("measure == @measure")
        return plot_paired_attacks(self.losses, tests, measure, axes=axes, show=show)

    def _count(self, measure: str) -> str:
        tests = self.to_data_frame().query("measure == @measure")
        signs = np.sign(tests["t"][tests["significant"]])
        wins = [
            f"on {name!r} cost more in {count} of {len(tests)} conditions"
            for name, sign in zip(self.nodes, (1, -1), strict=True)
            if (count := (signs == sign).sum())
        ]
        found = " and ".join(wins) or "on the two sets did not differ in any condition"
        return f"attacks {found} (corrected p ≤ {self.alpha:g})"


@verbose
def compare_attacks(
    networks: Graphs,
    hubs: Mapping[str, SmallWorld | RichClub | Nodes],
    *,
    n_attacks: int = 20,
    alpha: float = 0.05,
    info: Sensors = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> AttackComparison:
    """Test whether attacks on one set of nodes cost more than on another.

    Each subject gets the eight conditions of :func:`attack`. The differences between
    the sets are tested by flipping their signs, corrected by the largest t.

    Parameters
    ----------
    networks : list of networks | xarray.DataArray | Threshold
        One thresholded network for each subject.
    hubs : dict
        Two named sets. Give nodes only if they were chosen without these subjects.
        Otherwise give the :class:`SmallWorld` or :class:`RichClub` itself: as many
        nodes of the highest ratio or degree are then found on a random third of the
        subjects, and the others are attacked.
    n_attacks : int
        Random draws per subject and condition.
    alpha : float
        The chance of any false alarm among the conditions, for each measure.
    info : mne.Info | SensorLayout | None
        Names of the nodes, for networks that lack them.
    random_state : None | int | numpy.random.Generator
        Seed of the split, the attacks and the test.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's logging level; False hides the progress bar.

    Returns
    -------
    comparison : AttackComparison
        Each subject's losses, and the tests.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).random((8, 16, 16))
    >>> networks[:, :4] += 1  # four strong senders
    >>> sparse = dn.graph.threshold(list(networks), density=0.4)
    >>> sets = {"senders": range(4), "others": range(4, 8)}
    >>> result = compare_attacks(sparse, sets, random_state=0, verbose=False)
    >>> result.summary()["loss"]
    "attacks on 'senders' cost more in 8 of 8 conditions (corrected p ≤ 0.05)"
    """
    check_fraction("alpha", alpha)
    if not isinstance(hubs, Mapping) or len(hubs) != 2:
        raise ValueError("hubs must be a dict of two named sets of nodes.")
    stack = read_stack(networks, info)
    if sum(len(labels) > 1 for labels in stack.axes.values()) > 1 or any(
        len(stack.axes.get(axis, ())) > 1 for axis in ("freq", "time", "state", "band")
    ):
        raise ValueError(
            "Each subject must have one network; select or average the other axes of "
            "dn.graph.to_xarray(networks)."
        )
    rng = make_rng(random_state)
    found_here = any(isinstance(one, SmallWorld | RichClub) for one in hubs.values())
    finders, tested = _split_subjects(len(stack), found_here, alpha, rng)
    sets = {
        str(name): _choose_nodes(stack, str(name), one, finders, rng, n_jobs)
        for name, one in hubs.items()
    }
    attacks = attack(
        [stack[subject] for subject in tested],
        sets,
        n_attacks=n_attacks,
        random_state=rng,
        n_jobs=n_jobs,
    )
    tables = [one.to_data_frame() for one in np.ravel(np.asarray(attacks))]
    losses = pd.concat(tables, keys=tested, names=["subject"]).reset_index("subject")
    losses["excess"] = losses["loss"] - losses["control_loss"]
    losses = losses[["subject", "set", *_CONDITION, *_MEASURES]].reset_index(drop=True)
    flips = draw_flips(len(tested), _N_FLIPS, rng)
    return AttackComparison(
        losses=losses,
        tests=pd.concat(
            [_test(losses, m, flips) for m in _MEASURES], ignore_index=True
        ),
        nodes={name: [stack.names[node] for node in sets[name]] for name in sets},
        finders=finders,
        alpha=alpha,
    )


def _split_subjects(
    n_subjects: int, found_here: bool, alpha: float, rng: np.random.Generator
) -> tuple[list[int], list[int]]:
    """Return the subjects that find the sets, and those that test them."""
    n_needed = fewest_replicates(alpha)
    if n_subjects < n_needed + found_here:
        raise NotApplicableError(
            f"Comparing attacks at {alpha:g} needs {n_needed + found_here} subjects, "
            f"and there are {n_subjects}."
        )
    n_finders = min(n_subjects // 3, n_subjects - n_needed) if found_here else 0
    order = rng.permutation(n_subjects).tolist()
    return sorted(order[:n_finders]), sorted(order[n_finders:])


def _choose_nodes(
    stack: Stack,
    name: str,
    hubs: SmallWorld | RichClub | Nodes,
    finders: Sequence[int],
    rng: np.random.Generator,
    n_jobs: int | None,
) -> np.ndarray:
    if not isinstance(hubs, SmallWorld | RichClub):
        return stack.find_nodes(hubs, name, minimum=2)
    if (size := len(hubs.nodes)) < 2:
        raise NotApplicableError(
            f"The set {name!r} has {size} nodes, too few to attack."
        )
    own = np.array([stack[subject] for subject in finders])
    n_pairs = len(stack.names) * (len(stack.names) - 1)
    density = max(np.count_nonzero(own) / len(own), 1) / n_pairs
    mean = np.asarray(threshold(own.mean(axis=0), density=density).weights)
    if isinstance(hubs, RichClub):
        ranks = (mean > 0).sum(axis=0) + (mean > 0).sum(axis=1)
    else:
        ranks = small_world(
            mean,
            n_nulls=_N_RANKING_NULLS,
            alpha=None,
            published=hubs.published,
            random_state=rng,
            n_jobs=n_jobs,
        ).ratio
    strengths = mean.sum(axis=0) + mean.sum(axis=1)
    return np.sort(np.lexsort([strengths, np.nan_to_num(ranks)])[-size:])


def _test(losses: pd.DataFrame, measure: str, flips: np.ndarray) -> pd.DataFrame:
    """Test one measure; the first row of ``flips`` changes nothing."""
    n_subjects = flips.shape[1]
    values = losses[measure].to_numpy().reshape(n_subjects, 2, -1)
    differences = values[:, 0] - values[:, 1]
    # With the sum of squares fixed, t rises with this share, which stays finite.
    norms = np.sqrt(n_subjects * (differences**2).sum(axis=0))
    shares = flips @ differences / np.where(norms > 0, norms, np.inf)
    with np.errstate(divide="ignore"):
        t = shares[0] * np.sqrt((n_subjects - 1) / (1 - shares[0] ** 2).clip(0))
    first, second = values.mean(axis=0)
    table = losses[_CONDITION][: len(t)].assign(
        first=first, second=second, t=t, p_corrected=max_statistic_p(np.abs(shares))
    )
    table.insert(0, "measure", measure)
    return table
