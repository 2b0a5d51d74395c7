"""The options that every coupling function shares."""

from dataclasses import dataclass

from ..._utils.arguments import check_count, check_option, check_positive
from .measures import MEASURES

_MOST_BINS = 128


@dataclass(frozen=True)
class CouplingOptions:
    """Checked options of :func:`~mne_dynnet.pac_connectivity`."""

    method: str
    n_bins: int
    over: str
    window: float | None
    step: float | None
    decim: int | str
    n_surrogates: int

    def __post_init__(self) -> None:
        check_option("method", self.method, tuple(MEASURES))
        check_option("over", self.over, ("times", "epochs"))
        check_count("n_bins", self.n_bins, minimum=2)
        check_count("n_surrogates", self.n_surrogates, minimum=0)
        if self.n_bins > _MOST_BINS:
            raise ValueError(f"n_bins must be {_MOST_BINS} or less, got {self.n_bins}.")
        if isinstance(self.decim, str):
            check_option("decim", self.decim, ("auto",))
        else:
            check_count("decim", self.decim)
        if self.window is not None:
            check_positive("window", self.window)
        if self.step is not None:
            check_positive("step", self.step)
            if self.window is None:
                raise ValueError("step spaces sliding windows; give window as well.")
