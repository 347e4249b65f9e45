"""Result files as one table."""

import os
from collections.abc import Iterable

import numpy as np

from . import resultfile
from .errors import ResultFileError
from .keys import AXES, Value
from .resultfile import COLUMNS, NOT_MEASURED, ResultFile
from .table import Column, Table, axes_of, from_columns, longest, names
from .tallies import HISTOGRAM, PAPR_BINS, pool

FilePath = str | os.PathLike[str]
Paths = FilePath | Iterable[FilePath]

_METRIC_COLUMNS = {
    "papr_frames": ("papr_frames", HISTOGRAM, "papr_db"),
    "evm_frames": ("evm_frames", "evm_squared_error", "evm_db"),
}


def _flatten(paths: Iterable[Paths]) -> list[str]:
    flat: list[str] = []
    for path in paths:
        if isinstance(path, (str, os.PathLike)):
            flat.append(os.fspath(path))
        elif isinstance(path, Iterable):
            flat += _flatten(path)
        else:
            raise TypeError(f"expected the path of a result file, got {path!r}")
    return flat


def _check_revisions(files: list[ResultFile]) -> None:
    first: dict[str, tuple[int, str]] = {}
    for file in files:
        pairs = zip(file.columns["receiver"], file.columns["revision"].tolist(), strict=True)
        for receiver, revision in sorted(set(pairs)):
            known, path = first.setdefault(receiver, (revision, file.path))
            if revision != known:
                raise ResultFileError(
                    f"{path} and {file.path} hold different revisions of receiver '{receiver}', "
                    "which cannot be joined; run the older sweep again with --fresh"
                )


def _concatenate(files: list[ResultFile]) -> Table:
    defaults = {name: axis.default for name, axis in AXES.items()}
    for file in files:
        defaults = defaults | file.axis_defaults | defaults

    def joined(name: str, absent: Value | Column, width: tuple[int, ...] = ()) -> Column:
        parts = [
            file.columns[name]
            if name in file.columns
            else np.full((len(file.columns["receiver"]), *width), absent)
            for file in files
        ]
        return np.concatenate(parts)

    fills = defaults | dict.fromkeys(COLUMNS, 0) | NOT_MEASURED
    columns = {name: joined(name, fill) for name, fill in fills.items()}
    bins = PAPR_BINS if any(HISTOGRAM in file.columns for file in files) else 0
    return from_columns(columns | {HISTOGRAM: joined(HISTOGRAM, 0, (bins,))})


def read_rows(*paths: Paths) -> Table:
    """The union of the files' rows, per seed and with their PAPR histograms.

    Where a row is in several files the one with most frames contains the others, and so does the
    longest record of each transmit metric.
    """
    files = [resultfile.read(path) for path in _flatten(paths)]
    if not files:
        raise ValueError("no result file was given")
    _check_revisions(files)
    every = _concatenate(files)
    identity = [*axes_of(every), "receiver", "seed"]
    rows = longest(every, identity, "frames")
    if len(rows) < len(every):
        for count, columns in _METRIC_COLUMNS.items():
            source = longest(every, identity, count)
            for name in columns:
                rows[name] = source[name]
    return rows


def pool_seeds(rows: Table) -> Table:
    return pool(rows, [*axes_of(rows), "receiver"])


def load(*paths: Paths, per_seed: bool = False) -> Table:
    """Reads result files into a NumPy structured array, which `pandas.DataFrame` accepts.

    There is one row per point and receiver, with seeds pooled as by `clipsweep show`, or with
    `per_seed` one for each seed. Several files are joined as by `clipsweep merge`.
    """
    rows = read_rows(*paths)
    if not per_seed:
        rows = pool_seeds(rows)
    return from_columns({name: rows[name] for name in names(rows) if name != HISTOGRAM})
