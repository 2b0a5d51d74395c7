"""Build a self-contained ``mne.Report`` from text, tables and figures."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from .. import __version__
from .._runtime.processes import map_processes
from .._utils.wording import enumerate_some
from .cells import format_value, render_table
from .figure_files import draw_svg, name_figure_file, settle_layout
from .references import cited_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..viz.explorer import Explorer

Builder = Callable[["Page", Any], None]

_DOTS_PER_INCH = 130
_QUICK_PNG = {"compress_level": 3}
# Stands for a figure's file, whose number is known once all sections are in order.
# Escaped text cannot contain it.
_FILE = "<figure-file>"
_STYLE = """
.dynnet { max-width: 76rem; }
.dynnet p, .dynnet li, .dynnet figcaption { max-width: 54rem; }
.dynnet figure { margin: 1rem 0 1.75rem; }
.dynnet img { max-width: 100%; height: auto; }
.dynnet figcaption, .dynnet .caption { color: #495057; font-size: .9rem; }
.dynnet .file { color: #6c757d; font: .8rem monospace; white-space: nowrap; }
.dynnet .caption { margin-bottom: .25rem; }
.dynnet table { width: auto; font-size: .9rem; margin-bottom: 1.5rem; }
.dynnet td, .dynnet th { padding: .2rem 1.25rem .2rem .25rem; }
.dynnet .number { text-align: right; font-variant-numeric: tabular-nums; }
.dynnet .cautions { border-left: 4px solid #e69f00; padding-left: 1rem; }
.dynnet .cautions p { margin-bottom: .4rem; }
.dynnet summary { margin-bottom: .75rem; }
.dynnet h5 { margin-top: 1rem; font-size: 1.1rem; }
.accordion-button .badge { display: none; }
"""


class Page:
    """A report in the making. Every string given to it is shown as plain text."""

    def __init__(self, title: str, *, with_svg: bool = False) -> None:
        self._title, self._with_svg = title, with_svg
        self._sections: list[tuple[str, list[str]]] = []
        self._svgs: list[bytes] = []
        #: With ``with_svg``, `finish` puts each figure here under its path.
        self.figure_files: dict[str, bytes] = {}

    def add_sections(
        self, builders: Sequence[Builder], analysis: Any, n_jobs: int | None
    ) -> None:
        """Let each ``builder(page, analysis)`` add its sections, several at once."""
        from matplotlib import rcParams

        style = {name: rcParams[name] for name in rcParams if name != "backend"}
        build = partial(_build_part, analysis, self._with_svg, style)
        for part in map_processes(build, builders, n_jobs):
            self._sections += part._sections
            self._svgs += part._svgs

    def section(self, title: str) -> None:
        """Begin a section, listed in the table of contents."""
        self._sections.append((title, []))

    def heading(self, title: str) -> None:
        """Add a heading within a section."""
        self._add(f"<h5>{escape(title)}</h5>")

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._add(f"<p>{escape(text)}</p>")

    def items(self, items: Iterable[str]) -> None:
        """Add a list."""
        self._add(f"<ul>{''.join(f'<li>{escape(one)}</li>' for one in items)}</ul>")

    def cautions(self, cautions: Iterable[str]) -> None:
        """Add what limits the findings, set apart from them."""
        if lines := "".join(f"<p>{escape(one)}</p>" for one in cautions):
            self._add(f'<div class="cautions">{lines}</div>')

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Add a table of labels and values."""
        rows = "".join(
            f"<tr><th>{escape(label)}</th><td>{escape(format_value(value))}</td></tr>"
            for label, value in facts.items()
        )
        self._add(f'<table class="table table-sm">{rows}</table>')

    def table(
        self,
        frame: pd.DataFrame,
        caption: str = "",
        *,
        max_rows: int | None = 20,
        file: str | None = None,
        folded: bool = False,
    ) -> None:
        """Add a table's first rows; a ``folded`` one opens on a click."""
        shown = frame if max_rows is None else frame.head(max_rows)
        notes = [] if folded else [caption]
        if len(shown) < len(frame):
            notes.append(f"First {len(shown)} of {len(frame):,} rows.")
        if file:
            notes.append(f"In full in {file}.")
        html = render_table(shown, " ".join(notes).strip())
        self._add(_fold(html, caption) if folded else html)

    def figure(self, figure: "Figure", caption: str, *, folded: str = "") -> None:
        """Embed a figure, and close it; ``folded`` is a line that opens it."""
        from matplotlib import pyplot

        settle_layout(figure, _DOTS_PER_INCH)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, pil_kwargs=_QUICK_PNG)
        note = ""
        if self._with_svg:
            self._svgs.append(draw_svg(figure))
            note = f' <span class="file">{_FILE}</span>'
        pyplot.close(figure)
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        width = round(96 * figure.get_figwidth())
        html = (
            f'<figure><img src="{source}" width="{width}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)}{note}</figcaption></figure>"
        )
        self._add(_fold(html, folded) if folded else html)

    def explorer(self, explorer: "Explorer") -> None:
        """Embed the view that moves."""
        self._add(explorer._repr_html_())

    @contextmanager
    def folded(self, summary: str, when: bool = True) -> Iterator[None]:
        """Put what the block adds behind one line that opens on a click."""
        parts = self._sections[-1][1]
        start = len(parts)
        yield
        if when and parts[start:]:
            parts[start:] = [_fold("".join(parts[start:]), summary)]

    def data_notes(
        self,
        *,
        channels: pd.DataFrame,
        warnings: pd.DataFrame,
        failures: pd.DataFrame,
        rule: str | None,
    ) -> None:
        """Add the section on failed subjects, bad channels and warnings."""
        self.section("Data quality")
        if len(failures):
            self.table(failures, "Recordings that were left out.", max_rows=None)
        if rule is not None:
            self.text(rule)
        if len(channels):
            caption = "Channels that were repaired or left out."
            self.table(_merge_subjects(channels), caption, max_rows=None)
        elif rule is not None:
            self.text("No channel had to be repaired or left out.")
        if len(warnings):
            self.table(_merge_subjects(warnings), "Warnings.", max_rows=None)

    def methods(self, paragraphs: Sequence[str], settings: Mapping[str, Any]) -> None:
        """Add the methods, the works that they cite, the settings and the versions."""
        self.section("Methods")
        for paragraph in paragraphs:
            self.text(paragraph)
        self.items(cited_in(" ".join(paragraphs)))
        self.section("Settings")
        packages = ("mne", "mne-connectivity", "numpy", "scipy")
        versions = [f"{name} {version(name)}" for name in packages]
        self.facts({**settings, "software": [f"mne-dynnet {__version__}", *versions]})

    def finish(self) -> "mne.Report":
        """Return the report."""
        report = mne.Report(title=self._title, image_format="png", verbose="warning")
        report.add_custom_css(_STYLE)
        svgs = enumerate(self._svgs, start=1)
        for title, parts in self._sections:
            tag = "".join(letter if letter.isalnum() else "-" for letter in title)
            html = f'<div class="dynnet">{"".join(parts)}</div>'
            while _FILE in html:
                number, svg = next(svgs)
                self.figure_files[name := name_figure_file(number, title)] = svg
                html = html.replace(_FILE, name, 1)
            report.add_html(html, title, tags=(tag.lower(),))
        return report

    def _add(self, html: str) -> None:
        self._sections[-1][1].append(html)


def _build_part(
    analysis: Any, with_svg: bool, style: dict[Any, Any], builder: Builder
) -> Page:
    from matplotlib import rc_context

    with rc_context(style):
        builder(part := Page("", with_svg=with_svg), analysis)
    return part


def _fold(html: str, summary: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{html}</details>"


def _merge_subjects(frame: pd.DataFrame) -> pd.DataFrame:
    """Give rows that differ only in their subject a single line."""

    def join(subjects: pd.Series) -> str:
        return enumerate_some([name or "all" for name in subjects], 6)

    others = [column for column in frame if column != "subject"]
    merged = frame.groupby(others, sort=False, as_index=False)["subject"].agg(join)
    return merged[["subject", *others]]
