"""Names for what the public functions take.

Import them under ``if TYPE_CHECKING``, with ``from __future__ import annotations``:
this module loads MNE and Matplotlib.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Protocol, TypeAlias

import numpy as np
from matplotlib import axes, colors
from mne import BaseEpochs, Info
from mne.channels import DigMontage
from mne.io import BaseRaw
from numpy.typing import ArrayLike, NDArray

FilePath: TypeAlias = str | PathLike[str]
Verbose: TypeAlias = bool | str | int | None
Picks: TypeAlias = (
    str | slice | Sequence[str] | Sequence[int] | NDArray[np.generic] | None
)

Signals: TypeAlias = BaseRaw | BaseEpochs
# mne-connectivity is untyped, and only networks.containers may import its classes.
_Container: TypeAlias = Any
Network: TypeAlias = _Container | ArrayLike
Networks: TypeAlias = Network | Sequence[Network]


class Weighted(Protocol):
    """A result that stands for its networks, such as a threshold or key graphs."""

    @property
    def weights(self) -> ArrayLike:
        """The networks."""


Graphs: TypeAlias = Network | Weighted | Sequence[Network | Weighted]

#: A recording in memory, or a file, pattern or folder that holds some.
Input: TypeAlias = Signals | FilePath
Inputs: TypeAlias = Input | Sequence[Input] | Mapping[str, Input]

#: Anything that says where the sensors are.
Positions: TypeAlias = Info | Signals | DigMontage | str | None
Montage: TypeAlias = DigMontage | FilePath | None

Axes: TypeAlias = axes.Axes | None
ManyAxes: TypeAlias = axes.Axes | Sequence[axes.Axes] | NDArray[np.object_] | None
Colormap: TypeAlias = str | colors.Colormap | None
