"""Chooses rows by conditions such as `cr=1.4,inf`, `ebn0_db=10..30` and `receiver!=none`."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .errors import unknown
from .keys import as_typed, column_name
from .table import Column, Table, axes_of

Mask = NDArray[np.bool_]

_MOST_LISTED = 20


def _present(key: str, column: Column) -> str:
    values = [as_typed(value) for value in np.unique(column).tolist()]
    if len(values) > _MOST_LISTED:
        values[_MOST_LISTED - 1 : -1] = ["..."]
    return f"the results have {key} = {', '.join(values)}"


def _matches_value(column: Column, text: str) -> Mask:
    if column.dtype.kind == "U":
        return np.asarray(column == text.lower())
    if column.dtype.kind == "u" and text.isdecimal():  # a seed has more digits than a float
        return np.asarray(column.astype(str) == str(int(text)))
    low, is_range, high = text.partition("..")
    if is_range:
        return np.asarray((column >= float(low or "-inf")) & (column <= float(high or "inf")))
    # Figures and messages show twelve digits, and what they show must be accepted.
    return np.asarray(np.isclose(column, float(text), rtol=1e-11, atol=0))


def _matches(table: Table, condition: str) -> Mask:
    parts = re.fullmatch(r"([^=!<>]+)(!=|==?)\s*([^=\s].*)", condition.strip())
    if not parts:
        raise ValueError(
            f"cannot read the condition '{condition}'; "
            "expected KEY=A,B or KEY=LOW..HIGH, or != in place of ="
        )
    key, is_excluded = column_name(parts[1]), parts[2] == "!="
    keys = [*axes_of(table), "receiver", "seed", "status"]
    if key not in keys:
        raise unknown("key", key, keys)
    found = np.zeros(len(table), dtype=bool)
    for text in parts[3].replace(",", " ").split():
        try:
            matching = _matches_value(table[key], text)
        except ValueError:
            raise ValueError(f"in '{condition}', '{text}' is not a number or LOW..HIGH") from None
        # No row may be partial any more, but any other value that is absent is a slip.
        if not matching.any() and (key, text) != ("status", "partial"):
            raise ValueError(f"no row has {key} = {text}; {_present(key, table[key])}")
        found |= matching
    return ~found if is_excluded else found


def select(table: Table, alternatives: Sequence[Sequence[str]]) -> Table:
    """The rows that meet every condition of at least one alternative."""
    chosen = np.full(len(table), not alternatives)
    for conditions in alternatives:
        met = np.ones(len(table), dtype=bool)
        for condition in conditions:
            met &= _matches(table, condition)
        if conditions and not met.any():
            raise ValueError(f"no row has {' and '.join(conditions)}")
        chosen |= met
    return np.compress(chosen, table)
