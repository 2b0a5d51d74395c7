"""What the results of whole studies share: tables and a report, made by their steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .._runtime.exclusive import one_at_a_time
from ..io import Result
from ..io.folders import reserve_folder
from ..io.mapped import releasing_pages
from ..report.page import Builder, Page
from .outputs import write_outputs

if TYPE_CHECKING:
    from .engine import Step


@dataclass(frozen=True, kw_only=True)
class ReportFrame:
    """The parts of a report that come before and after the steps' sections."""

    title: str
    #: Takes the page, the analysis, and the steps' ``findings`` and ``cautions``.
    overview: Callable[..., None]
    #: How bad and missing channels were treated, if the analysis had any channels.
    channel_rule: str | None
    recordings: pd.DataFrame
    settings: Mapping[str, Any]
    #: Whether the analysis is small enough to be sent to workers with each section.
    draws_in_workers: bool


class Analysis(Result):
    """Base of the results of whole studies."""

    channels: pd.DataFrame
    warnings: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        facts = [step.summary(self) for step in self._steps()]
        if len(self.failures):
            facts.append({"left out": ", ".join(self.failures["subject"])})
        return {name: value for own in facts for name, value in own.items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tidy tables, by the names of their TSV files."""
        tables = {k: v for step in self._steps() for k, v in step.tables(self).items()}
        notes = {
            name: getattr(self, name) for name in ("channels", "warnings", "failures")
        }
        return tables | {name: table for name, table in notes.items() if len(table)}

    @one_at_a_time()
    @releasing_pages()
    def report(self) -> mne.Report:
        """Return a self-contained report; its ``save`` method writes the HTML."""
        return self._build_page(with_svg=False, n_jobs=1).finish()

    @one_at_a_time()
    @releasing_pages()
    def write(
        self,
        folder: str | PathLike[str],
        *,
        overwrite: bool = False,
        n_jobs: int | None = None,
    ) -> list[Path]:
        """Write ``report.html``, ``result.h5`` and the tables, all or none.

        The report's figures are also written to ``figures/``, as SVG.

        Parameters
        ----------
        folder : path-like
            Made if it does not exist. It is refused while another run writes to it.
        overwrite : bool
            Whether to replace earlier results in it.
        n_jobs : int | None
            The cores that draw the figures; None uses all.

        Returns
        -------
        list of Path
            The files but the figures, the report first.
        """
        draw = partial(self._build_page, with_svg=True, n_jobs=n_jobs)
        folder = Path(folder).expanduser()
        with reserve_folder(folder):
            return write_outputs(self, self.tables(), draw, folder, overwrite)

    def _steps(self) -> Sequence[Step[Any, Any]]:
        raise NotImplementedError

    def _frame(self) -> ReportFrame:
        raise NotImplementedError

    def _build_page(self, *, with_svg: bool, n_jobs: int | None) -> Page:
        steps, frame = self._steps(), self._frame()
        page = Page(frame.title, with_svg=with_svg)
        findings = [line for step in steps for line in step.findings(self)]
        cautions = [line for step in steps for line in step.cautions(self)]
        overview = partial(frame.overview, findings=findings, cautions=cautions)
        sections: list[Builder] = [overview, *(step.section for step in steps)]
        page.add_sections(sections, self, n_jobs if frame.draws_in_workers else 1)
        page.data_notes(
            channels=self.channels,
            warnings=self.warnings,
            failures=self.failures,
            rule=frame.channel_rule,
        )
        page.table(frame.recordings, "The recordings", max_rows=None, folded=True)
        paragraphs = (" ".join(step.methods(self)) for step in steps)
        page.methods([*filter(None, paragraphs)], frame.settings)
        return page
