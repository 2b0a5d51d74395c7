"""A report's figures as SVG, for a paper."""

import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOLDER = "figures"

_DOTS_PER_INCH = 200
_LAYOUT_STEPS = 2**20
# Text stays text that an editor can change, and equal figures give equal files.
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "mne-dynnet"}


def name_figure_file(number: int, section: str) -> str:
    """Return the path of a figure within the output folder."""
    words = re.findall("[a-z0-9]+", section.lower())[:6]
    return f"{FOLDER}/{'_'.join([f'{number:02d}', *words])}.svg"


def settle_layout(figure: "Figure", dots_per_inch: float) -> None:
    """Lay a figure out once for all its files, and alike in every run."""
    from matplotlib import rc_context

    figure.set_dpi(dots_per_inch)
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    # None alone would mean the user's default engine.
    with rc_context(
        {"figure.constrained_layout.use": False, "figure.autolayout": False}
    ):
        figure.set_layout_engine(None)
    # The solver's last digits vary with memory addresses, and SVG hashes them to ids.
    for part in figure.subfigs:
        part.bbox_relative.set_points(_snap(part.bbox_relative.get_points()))
    for axes in figure.axes:
        if axes.get_axes_locator() is None:
            axes.set_position(_snap(axes.get_position(original=True).bounds))


def draw_svg(figure: "Figure") -> bytes:
    """Return the file of a figure."""
    from matplotlib import rc_context

    file = io.BytesIO()
    with rc_context(_STYLE):
        figure.savefig(file, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    return file.getvalue()


def _snap(shares: ArrayLike) -> Any:
    return np.round(np.asarray(shares) * _LAYOUT_STEPS) / _LAYOUT_STEPS
