"""The links of a scan, and its maps over time and frequency."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._utils.extents import describe_extent
from ..._utils.wording import enumerate_some
from ...connectivity.bands import describe
from ...io import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._utils.types import ManyAxes, Positions
    from ...sensors import SensorLayout


@dataclass(frozen=True, eq=False, repr=False)
class LinkScan(Result):
    """Links over time and frequency, from :func:`mne_dynnet.scan_links`.

    Attributes
    ----------
    names : list of str
        The nodes.
    layout : SensorLayout | None
        Where they are.
    table : pandas.DataFrame
        What :meth:`to_data_frame` returns a copy of.
    cells : pandas.DataFrame
        A row per time-frequency cell: ``tmin``, ``tmax``, ``fmin``, ``fmax``, the
        length of its ``window`` in seconds, and the smallest corrected ``p_value`` of
        its links and its lagged edges.
    link_cells : ndarray of bool, shape (n_links, n_cells)
        The cells in which each link is significant.
    activity : ndarray, shape (n_cells, n_nodes)
        The change or the difference in power in dB, evoked and induced together.
    activity_p_values : ndarray, shape (n_cells, n_nodes)
        Corrected for all nodes and cells.
    baseline : tuple of float | None
        Its first and last time in seconds. With None, each window was compared with
        the whole epoch, and conditions and groups were compared without a reference.
    compared : str | None
        The difference between conditions or groups that is shown, if any.
    power : "direct" | "baseline"
        Whether that difference is one of absolute power, or of its change.
    leakage : str | None
        The kind of nodes whose leakage was modelled. With None, only lagged links were
        tested.
    replicates : "subjects" | "blocks of trials"
        What the test flipped. Blocks speak for these subjects only.
    n_replicates, n_permutations : int
        Their number, and that of the flips.
    alpha : float
        The chance of any false link.
    ocular_evidence : list of str
        What the column ``ocular`` rests on, as in :class:`~mne_dynnet.Links`.
    notes : list of str
        What was done to the data, and what could not be tested.
    contrasts : dict of LinkScan
        From :func:`~mne_dynnet.analyze_events`: what differs between ``"conditions"``,
        and between two ``"groups"``.
    """

    names: list[str]
    layout: SensorLayout | None
    table: pd.DataFrame
    cells: pd.DataFrame
    link_cells: np.ndarray
    activity: np.ndarray
    activity_p_values: np.ndarray
    baseline: tuple[float, float] | None
    compared: str | None
    power: str
    leakage: str | None
    replicates: str
    n_replicates: int
    alpha: float
    n_permutations: int
    ocular_evidence: list[str]
    notes: list[str] = field(default_factory=list)
    contrasts: dict[str, LinkScan] = field(default_factory=dict)

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and highest frequency that was scanned, in hertz."""
        return float(self.cells["fmin"].min()), float(self.cells["fmax"].max())

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        found, ocular = (
            [
                f"{row.node_1}–{row.node_2} ({describe_extent(row)})"
                for row in self.table[self.table["ocular"] == mark].itertuples()
            ]
            for mark in (False, True)
        )
        facts = {"links": enumerate_some(found) or "none"}
        if ocular:
            facts["ocular links"] = enumerate_some(ocular)
        facts["frequencies"] = describe(self.band)
        if self.compared:
            facts["compared"] = self.compared
        return facts | {self.replicates: self.n_replicates}

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per significant link, the strongest first.

        Returns
        -------
        pandas.DataFrame
            ``node_1``, ``node_2`` and ``kind``; ``tmin``, ``tmax``, ``fmin`` and
            ``fmax``, the extent of the link's significant cells in seconds and hertz;
            and ``peak_time`` and ``peak_freq``, the centre of its strongest cell. The
            extent includes the blur of the windows, and grows with the link's
            strength. ``p_value`` is the smallest corrected one of those cells. The
            other columns, such as ``ocular``, describe the strongest cell, as in
            :meth:`mne_dynnet.Links.to_data_frame`.
        """
        return self.table.copy()

    def plot(
        self, info: Positions = None, *, axes: ManyAxes = None, show: bool = True
    ) -> Figure:
        """Draw maps of power and of the evidence for coupling, and each link's head.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            Other positions for the nodes.
        axes : list of Axes | None
            One for each map, and one for each link's head, up to six.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ...viz.link_scan import plot_link_scan

        return plot_link_scan(self, info, axes, show)
