"""The efficiency that a network loses when edges of chosen nodes are damaged."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from .._runtime.logging import verbose
from .._utils.arguments import RandomState, check_count
from .._utils.errors import NotApplicableError
from ..io import Result
from ._damage import MEASURES, SCOPES, Attacker
from ._draws import Repeat, analyze_each
from ._edges import Edges
from ._paths import nodal_efficiencies
from ._reading import Sensors, read_stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import Graphs
    from ._stack import Nodes

_CONDITION = ["set", "scope", "fraction", "damage"]


@dataclass(frozen=True, eq=False, repr=False)
class Attack(Result):
    """Losses of global efficiency under simulated attacks.

    The spread over draws describes one network. To compare groups, attack each
    subject's network and test the subjects' mean losses.

    Attributes
    ----------
    draws : pandas.DataFrame
        One row per attack. ``set``, ``scope``, ``fraction`` and ``damage`` give
        its condition and ``draw`` its number. ``n_edges`` were hit, which removed
        ``removed_weight`` percent of all weight and ``loss`` percent of the
        efficiency. ``control_removed_weight`` and ``control_loss`` are the same
        for as many edges drawn from the whole network.
    nodes : dict of str to list of str
        The members of each set.
    efficiency : float
        Global efficiency of the intact network.
    """

    draws: pd.DataFrame
    nodes: dict[str, list[str]]
    efficiency: float

    def summary(self) -> dict[str, object]:
        """Return the main facts, by name."""
        worst = self.to_data_frame().nlargest(1, "loss").iloc[0]
        return {
            "sets": ", ".join(f"{name} ({len(v)})" for name, v in self.nodes.items()),
            "attacks per condition": self.draws["draw"].nunique(),
            "largest mean loss": f"{worst.loss:.2f}% ({worst.set}, {worst.scope})",
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per condition: the means of ``draws``, and two SDs."""
        conditions = self.draws.groupby(_CONDITION, sort=False)
        spread = conditions[["loss", "control_loss"]].std(ddof=0).add_suffix("_sd")
        return conditions[list(MEASURES)].mean().join(spread).reset_index()

    def plot(self, *, axes: Sequence[Axes] | None = None, show: bool = True) -> Figure:
        """Draw the mean loss in each condition beside its random control.

        Parameters
        ----------
        axes : sequence of two matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            One panel per scope.
        """
        from ..viz.attacks import plot_attacks

        return plot_attacks(self.to_data_frame(), axes=axes, show=show)


@verbose
def attack(
    networks: Graphs,
    nodes: Nodes | Mapping[str, Nodes],
    *,
    fractions: Sequence[float] = (0.5, 1.0),
    damages: Sequence[float] = (0.5, 1.0),
    n_attacks: int = 1000,
    info: Sensors = None,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> Attack | xr.DataArray:
    """Weaken the edges of a set of nodes, and measure the efficiency lost.

    Each set is attacked in two scopes: ``"within"``, the edges among its nodes,
    and ``"between"``, those that join it to the other nodes. Every attack has a
    control on as many edges drawn from the whole network.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Thresholded, non-negative weights, in any form that :func:`to_xarray`
        takes.
    nodes : array-like | dict of str to array-like
        A set of nodes, as names, indices or a Boolean mask, or several sets by
        name. Each attack subsamples the sets afresh to the size of the smallest.
    fractions : sequence of float
        The shares of the edges in scope to hit.
    damages : sequence of float
        The shares of their weight that they lose.
    n_attacks : int
        Random draws per condition.
    info : mne.Info | SensorLayout | None
        Names of the nodes, for networks that lack them.
    random_state : None | int | numpy.random.Generator
        Seed of the draws.
    n_jobs : int | None
        Number of threads. None uses every core.
    verbose : bool | str | int | None
        MNE's logging level; False hides the progress bar.

    Returns
    -------
    attack : Attack | xarray.DataArray
        The result, or for several networks a labelled array of results.

    Examples
    --------
    >>> import numpy as np
    >>> ring = np.roll(np.eye(4), 1, axis=1)
    >>> result = attack(ring, range(4), fractions=[1], damages=[0.5], n_attacks=5)
    >>> result.to_data_frame()[["scope", "n_edges", "loss"]]
         scope  n_edges  loss
    0   within      4.0  50.0
    1  between      0.0   0.0
    """
    check_count("n_attacks", n_attacks)
    stack = read_stack(networks, info)
    named = nodes if isinstance(nodes, Mapping) else {"nodes": nodes}
    if not named:
        raise ValueError("nodes is empty; give at least one set of nodes to attack.")
    if not all(matrix.any() for matrix in stack):
        raise NotApplicableError(
            "A network has no edges to attack; keep a higher density."
        )
    analyze = partial(
        _analyze,
        sets={str(name): stack.find_nodes(named[name], name) for name in named},
        names=stack.names,
        fractions=_check_shares("fractions", fractions),
        damages=_check_shares("damages", damages),
    )
    return analyze_each(
        stack,
        analyze,
        n_attacks,
        random_state=random_state,
        n_jobs=n_jobs,
        description="Attacks",
    )


def _check_shares(name: str, values: Sequence[float]) -> list[float]:
    shares = np.ravel(values)
    numeric = shares.size and shares.dtype.kind in "iuf"
    if not (numeric and np.all((shares >= 0) & (shares <= 1))):
        raise ValueError(f"{name} must be numbers from 0 to 1, got {values!r}.")
    return list(dict.fromkeys(shares.astype(float).tolist()))


def _analyze(
    matrix: np.ndarray,
    repeat: Repeat,
    *,
    sets: dict[str, np.ndarray],
    names: list[str],
    fractions: list[float],
    damages: list[float],
) -> Attack:
    attacker = Attacker(Edges.from_matrix(matrix), [*sets.values()], fractions, damages)
    values = repeat(attacker.draw)
    conditions = pd.DataFrame(
        product(sets, SCOPES, fractions, damages, range(len(values))),
        columns=[*_CONDITION, "draw"],
    )
    rows = np.moveaxis(values, 0, -2).reshape(-1, len(MEASURES))
    measures = pd.DataFrame(rows, columns=MEASURES).astype({"n_edges": int})
    return Attack(
        draws=conditions.join(measures),
        nodes={name: [names[node] for node in sets[name]] for name in sets},
        efficiency=float(nodal_efficiencies(matrix).mean()),
    )
