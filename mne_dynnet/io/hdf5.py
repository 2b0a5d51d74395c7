"""The result file: a JSON manifest and plain arrays in HDF5, with checksums."""

import json
import zlib
from collections.abc import Callable
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .. import __version__
from .atomic import atomic_path
from .encoding import Decoder, Encoder, UnknownClassError
from .mapped import MappedArrays, TemporaryFileError

FORMAT = "mne-dynnet"
FORMAT_VERSION = 2
# The networks of a larger file are read into mapped files.
_LARGEST_IN_MEMORY = 2**28
_HDF5_SIGNATURE = b"\x89HDF"


def write_tree(
    value: Any, path: str | PathLike[str], *, overwrite: bool = False, sync: bool = True
) -> None:
    """Write a result, or any nesting of the values that results hold."""
    # Through a Python file, a full disk is an OSError and not a failure inside HDF5.
    with (
        atomic_path(path, overwrite=overwrite, sync=sync) as temporary,
        temporary.open("w+b") as stream,
        h5py.File(stream, "w") as file,
    ):
        file.attrs.update(
            format=FORMAT, format_version=FORMAT_VERSION, written_by=__version__
        )
        write_array = partial(_write_array, file)
        manifest = json.dumps(Encoder(write_array).encode(value, "data")).encode()
        write_array("manifest", np.frombuffer(manifest, np.uint8))


def read_tree(
    path: str | PathLike[str], *, load_class: Callable[[str], None] | None = None
) -> Any:
    """Read what `write_tree` wrote; ``load_class`` imports a result class by name."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}; check the path.")
    foreign = f"{path} is not an mne-dynnet result; give a file that save() wrote."
    with path.open("rb") as stream:
        if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
            raise ValueError(foreign)
        try:
            with h5py.File(stream, "r") as file:
                if str(file.attrs.get("format")) != FORMAT:
                    raise ValueError(foreign)
                return _read_contents(file, path, load_class)
        except TemporaryFileError:
            raise
        except (OSError, KeyError, RuntimeError, OverflowError) as error:
            raise ValueError(
                f"{path} is truncated or damaged; copy it again or rerun the analysis."
            ) from error


def _write_array(file: h5py.File, name: str, array: np.ndarray) -> None:
    contiguous = np.asarray(array, order="C")
    file.create_dataset(name, data=contiguous).attrs["crc32"] = _checksum(contiguous)


def _read_contents(
    file: h5py.File, path: Path, load_class: Callable[[str], None] | None
) -> Any:
    def read_array(name: str) -> np.ndarray:
        array = np.asarray(file[name][()])
        if _checksum(array) != file[name].attrs["crc32"]:
            raise OSError(f"wrong checksum in {name}")
        return array

    version = file.attrs["format_version"]
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} "
            "that this release reads; upgrade mne-dynnet."
        )
    manifest = json.loads(read_array("manifest").tobytes())
    is_large = path.stat().st_size > _LARGEST_IN_MEMORY
    try:
        with closing(MappedArrays()) as mapped:
            keep = mapped.move if is_large else None
            return Decoder(read_array, load_class, keep).decode(manifest)
    except UnknownClassError as error:
        raise ValueError(
            f"{path} holds {error}, which this release does not know; upgrade "
            "mne-dynnet."
        ) from None


def _checksum(array: np.ndarray) -> int:
    return zlib.crc32(array.reshape(-1).view(np.uint8).data)
