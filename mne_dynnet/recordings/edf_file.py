"""The fields of EDF and BDF files that MNE's reader does not pass on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

#: The bytes of a sample, by extension.
SAMPLE_BYTES = {".edf": 2, ".bdf": 3}

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
# A time-stamped annotation list: an onset, perhaps a duration, and the texts.
_LIST = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")


@dataclass(frozen=True)
class Signal:
    """The header of one channel."""

    label: str
    unit: str
    filters: str
    #: In each data record.
    n_samples: int


@dataclass(frozen=True)
class EdfFile:
    """The header of a file, and a way to its data records."""

    path: Path
    is_discontinuous: bool
    #: -1 states no number.
    n_stated_records: int
    record_seconds: float
    signals: list[Signal]

    @property
    def sample_bytes(self) -> int:
        """The size of a sample."""
        return SAMPLE_BYTES[self.path.suffix.lower()]

    @property
    def channels(self) -> list[Signal]:
        """The signals that hold samples, not annotations."""
        return [one for one in self.signals if one.label not in _ANNOTATIONS]

    def count_records(self) -> int:
        """Return the number of whole records that the file holds."""
        return len(self._records())

    def check_length(self) -> None:
        """Refuse a file with fewer records than it states."""
        if (n_records := self.count_records()) < self.n_stated_records:
            raise ValueError(
                f"it ends after {n_records} of its {self.n_stated_records} records"
            )

    def find_signals(self, names: list[str]) -> dict[str, Signal]:
        """Return the header of each channel that has kept its name."""
        known = {signal.label: signal for signal in self.signals}
        # MNE numbers the channels that share a label.
        labels = {n: n if n in known else re.sub(r"-\w+$", "", n) for n in names}
        return {name: known[label] for name, label in labels.items() if label in known}

    def read_bytes(self, *labels: str) -> Iterator[np.ndarray]:
        """Yield record × byte for the channels with these labels, and read no other."""
        records, start = self._records(), 0
        for signal in self.signals:
            stop = start + signal.n_samples * self.sample_bytes
            if signal.label in labels:
                yield np.array(records[:, start:stop])
            start = stop

    def read_clock(self) -> tuple[np.ndarray, mne.Annotations]:
        """Return each record's start and all annotations, from the first record."""
        starts, rows = [], []
        for record in zip(*self.read_bytes(*_ANNOTATIONS), strict=True):
            if not (lists := _LIST.findall(b"\0".join(map(bytes, record)))):
                raise ValueError("a record of this EDF+D file does not state its time")
            starts.append(float(lists[0][0]))
            rows += [
                (float(onset) - starts[0], float(duration or 0), text)
                for onset, duration, texts in lists
                for text in texts.decode(errors="replace").split("\x14")
                if text
            ]
        columns = zip(*rows, strict=True) if rows else ([], [], [])
        return np.subtract(starts, starts[:1]), mne.Annotations(*map(list, columns))

    def _records(self) -> np.ndarray:
        size = sum(signal.n_samples for signal in self.signals) * self.sample_bytes
        data = np.memmap(self.path, np.uint8, "r")[256 * (len(self.signals) + 1) :]
        return data[: len(data) // size * size].reshape(-1, size)


def read_edf_header(path: Path | None) -> EdfFile | None:
    """Return the header, or None unless this is an EDF or BDF file with a valid one."""
    if path is None or path.suffix.lower() not in SAMPLE_BYTES or not path.is_file():
        return None
    with path.open("rb") as file:

        def read(width: int, count: int = 1) -> list[str]:
            fields = (file.read(width).decode("latin-1") for _ in range(count))
            return [field.partition("\0")[0].strip() for field in fields]

        try:
            file.seek(192)
            [form], [n_records, seconds], [count] = read(44), read(8, 2), read(4)
            labels, _, units, _, filters, n_samples = (
                read(width, int(count)) for width in (16, 80, 8, 32, 80, 8)
            )
            signals = list(map(Signal, labels, units, filters, map(int, n_samples)))
            is_discontinuous = form.startswith(("EDF+D", "BDF+D"))
            # MNE too takes a duration of zero for one second.
            duration = float(seconds) or 1.0
            return EdfFile(path, is_discontinuous, int(n_records), duration, signals)
        except ValueError:
            return None  # MNE's reader says what is wrong with the header.
