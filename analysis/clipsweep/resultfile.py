"""Reads and checks one result file."""

import zlib
from dataclasses import dataclass
from typing import Any, BinaryIO

import h5py
import numpy as np

from .errors import ResultFileError
from .keys import AXES, Value
from .table import Column
from .tallies import HISTOGRAM, PAPR_BINS

FORMAT_VERSION = 1
_SIGNATURE = b"\x89HDF\r\n\x1a\n"

# What follows the axes, with the kind of NumPy type that each has.
COLUMNS = {
    "receiver": "U",
    "seed": "u",
    "status": "U",
    **dict.fromkeys(("frames", "bits", "bit_errors", "frame_errors"), "i"),
    **dict.fromkeys(("seconds", "ber", "ber_low", "ber_high", "channel_mse_db"), "f"),
    **dict.fromkeys(("papr_db", "evm_db", "bit_errors_squared", "bit_errors_cubed"), "f"),
    "channel_squared_error": "f",
    "revision": "u",
    "point_key": "u",
}
# The value of an optional column in a file that lacks it.
NOT_MEASURED: dict[str, Value] = {"papr_frames": 0, "evm_frames": 0, "evm_squared_error": np.nan}


@dataclass(frozen=True)
class ResultFile:
    path: str
    columns: dict[str, Column]  # those that it has, with HISTOGRAM if it has that
    axis_defaults: dict[str, Value]  # a later release may have more axes than AXES


class _DamageError(Exception):
    pass


def _plain(attribute: Any) -> Any:
    value = np.asarray(attribute).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _read(dataset: h5py.Dataset) -> Column:
    values: Column = dataset[()]
    if "checksum" in dataset.attrs and zlib.crc32(values.tobytes()) != dataset.attrs["checksum"]:
        raise _DamageError(f"{dataset.name} does not match its checksum")
    return values.astype(str) if values.dtype.kind in "SO" else values


def _check_format(path: str, file: h5py.File) -> None:
    if "format" not in file.attrs or np.size(file.attrs["format"]) != 1:
        raise ResultFileError(f"{path} is an HDF5 file, but not a clipsweep result file")
    if (found := _plain(file.attrs["format"])) != "clipsweep":
        raise ResultFileError(f"{path} is not a clipsweep result file: its format is '{found}'")
    version = _plain(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise ResultFileError(
            f"{path} has format version {version}, and this package reads up to "
            f"{FORMAT_VERSION}; upgrade the clipsweep Python package"
        )


def _check_columns(columns: dict[str, Column]) -> None:
    if missing := [name for name in COLUMNS if name not in columns]:
        raise _DamageError(f"it has no column '{missing[0]}'")
    kinds = {name: np.asarray(axis.default).dtype.kind for name, axis in AXES.items()} | COLUMNS
    for name, column in columns.items():
        if column.shape != (columns["receiver"].size,):
            raise _DamageError(f"column '{name}' does not have one value for each row")
        if (column.dtype.kind == "U") != (kinds.get(name, column.dtype.kind) == "U"):
            raise _DamageError(f"column '{name}' has the wrong type, {column.dtype}")
    for part, whole in (("bit_errors", "bits"), ("frame_errors", "frames")):
        if ((columns[part] < 0) | (columns[part] > columns[whole])).any():
            raise _DamageError(f"a row's '{part}' is not between 0 and its '{whole}'")


def _read_histograms(file: h5py.File, frames: Column) -> Column:
    counts = _read(file["papr/counts"])
    if counts.shape != (len(frames), PAPR_BINS) or (counts.sum(axis=1) != frames).any():
        raise _DamageError("its PAPR histograms do not match 'papr_frames'")
    return counts


def _read_open(path: str, file: h5py.File) -> ResultFile:
    _check_format(path, file)
    datasets = {name: file["results"][name] for name in file["results"] if name != "row"}
    columns = {name: _read(dataset) for name, dataset in datasets.items()}
    _check_columns(columns)
    if "papr_frames" in columns and columns["papr_frames"].any():
        columns[HISTOGRAM] = _read_histograms(file, columns["papr_frames"])
    axes = {name: dataset.attrs for name, dataset in datasets.items() if "axis" in dataset.attrs}
    in_order = sorted(axes, key=lambda name: _plain(axes[name]["axis"]))
    return ResultFile(path, columns, {name: _plain(axes[name]["default"]) for name in in_order})


def _read_stream(path: str, stream: BinaryIO) -> ResultFile:
    if (start := stream.read(len(_SIGNATURE))) != _SIGNATURE:
        what = "not HDF5" if start else "empty"
        hint = "; run it with `clipsweep run` first" if path.endswith(".ini") else ""
        raise ResultFileError(f"{path} is not a clipsweep result file: it is {what}{hint}")
    try:
        with h5py.File(stream, "r") as file:
            return _read_open(path, file)
    except ResultFileError:
        raise
    # h5py maps the HDF5 library's errors onto most of Python's.
    except Exception as error:
        raise ResultFileError(f"{path} is damaged: {error}") from None


def read(path: str) -> ResultFile:
    """Opens it once and takes no lock, so a run may replace the file meanwhile."""
    try:
        with open(path, "rb") as stream:
            return _read_stream(path, stream)
    except OSError as error:
        raise ResultFileError(f"cannot read {path}: {error.strerror}") from None
