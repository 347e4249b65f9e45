"""Tables are NumPy structured arrays with the axes first, then `receiver`, then the rest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Table = NDArray[np.void]
Column = NDArray[Any]


def from_columns(columns: Mapping[str, ArrayLike]) -> Table:
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    fields = [(name, array.dtype, array.shape[1:]) for name, array in arrays.items()]
    table: Table = np.empty(len(next(iter(arrays.values()))), dtype=fields)
    for name, array in arrays.items():
        table[name] = array
    return table


def names(table: Table) -> tuple[str, ...]:
    return table.dtype.names or ()


def to_columns(table: Table) -> dict[str, Column]:
    return {name: table[name] for name in names(table)}


def axes_of(table: Table) -> list[str]:
    return list(names(table)[: names(table).index("receiver")])


def varying(table: Table, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if (table[key] != table[key][:1]).any()]


def ordered(
    table: Table, keys: Sequence[str], then: Sequence[Column] = ()
) -> tuple[Table, NDArray[np.intp]]:
    """The rows sorted by `keys` and `then`, and where each run of equal `keys` starts."""
    columns = [*(table[key] for key in varying(table, keys)), *then]
    rows = table[np.lexsort(columns[::-1])] if columns else table
    starts = np.arange(len(rows)) == 0
    for key in keys:
        starts[1:] |= rows[key][1:] != rows[key][:-1]
    return rows, np.flatnonzero(starts)


def split(table: Table, keys: Sequence[str]) -> list[Table]:
    """One table for each combination of `keys` that occurs, in ascending order."""
    rows, starts = ordered(table, keys)
    return np.split(rows, starts[1:]) if len(rows) else []


def longest(table: Table, keys: Sequence[str], count: str) -> Table:
    """Of the rows that agree in `keys`, the one with the highest `count`; finished if tied."""
    rows, starts = ordered(table, keys, then=[-table[count], table["status"] == "partial"])
    return rows[starts]
