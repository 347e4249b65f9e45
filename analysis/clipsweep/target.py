"""The Eb/N0 at which a curve reaches a target BER."""

import math
from typing import Any, NamedTuple

import numpy as np

from .table import Column, Table, axes_of, from_columns, names, ordered

_MEASURES = ("ebn0_db", "ber", "ber_low", "ber_high", "status")


class _Need(NamedTuple):
    ebn0_db: float
    ebn0_low_db: float
    ebn0_high_db: float
    outcome: str


def _interpolate(ebn0_db: Column, ber: Column, after: int, target: float) -> float:
    """Where log BER, straight between points `after - 1` and `after`, equals the target."""
    if ber[after] == target:
        return float(ebn0_db[after])
    share = math.log(ber[after - 1] / target) / math.log(ber[after - 1] / ber[after])
    return float(ebn0_db[after - 1] + share * (ebn0_db[after] - ebn0_db[after - 1]))


def _edge_crossing(curve: Table, edge: str, target: float) -> float:
    """Where one edge of the interval band first reaches the target; NaN outside the sweep."""
    ber = curve[edge]
    after = int(np.argmax(ber <= target))
    if after == 0:
        return math.nan
    if ber[after] == 0:
        return float(curve["ebn0_db"][after - 1])
    return _interpolate(curve["ebn0_db"], ber, after, target)


def _need(curve: Table, target: float) -> _Need:
    nan = math.nan
    # A row without errors says nothing unless its upper bound is below the target.
    telling = (curve["ber"] > 0) | (curve["ber_high"] <= target)
    points = curve[telling]
    ebn0_db, ber = points["ebn0_db"], points["ber"]
    if not (ber <= target).any():
        outcome = "not reached" if telling[-1] else "too few frames"
        return _Need(nan, ebn0_db[-1] if len(points) else nan, nan, outcome)
    after = int(np.argmax(ber <= target))
    if after == 0 and ber[0] != target:
        return _Need(nan, nan, ebn0_db[0], "below the sweep" if telling[0] else "too few frames")
    if ber[after] == 0:
        return _Need(nan, ebn0_db[after - 1], ebn0_db[after], "bracketed")
    return _Need(
        _interpolate(ebn0_db, ber, after, target),
        _edge_crossing(points, "ber_low", target),
        _edge_crossing(points, "ber_high", target),
        "reached, then lost" if (ber[after:] > target).any() else "reached",
    )


def _as_table(results: Any) -> Table:
    """Also takes a DataFrame made from a table, and filtered since."""
    present = list(names(results) if isinstance(results, np.ndarray) else results)
    if missing := [name for name in ("receiver", *_MEASURES) if name not in present]:
        raise ValueError(f"expected a table from load(), but there is no column '{missing[0]}'")
    wanted = [*present[: present.index("receiver") + 1], *_MEASURES]
    columns = {name: np.asarray(results[name]) for name in wanted}
    return from_columns({k: v.astype(str) if v.dtype == object else v for k, v in columns.items()})


def required_ebn0(results: Any, target_ber: float) -> Table:
    """The Eb/N0 that each receiver needs for `target_ber`, at each setting of the other axes.

    `results` is a table from `load`, or a DataFrame of one. `ebn0_db` is interpolated in log BER
    at the first crossing, and never extrapolated: otherwise it is NaN, and `outcome` says why.
    `ebn0_low_db` and `ebn0_high_db` enclose it as far as the sweep can tell.
    """
    if not 0 < target_ber < 0.5:
        raise ValueError(f"the target BER is {target_ber}; expected a number between 0 and 0.5")
    table = _as_table(results)
    keys = [*(axis for axis in axes_of(table) if axis != "ebn0_db"), "receiver"]
    if len(ordered(table, [*keys, "ebn0_db"])[1]) < len(table):
        raise ValueError("the table has several rows for one point; load it with seeds pooled")
    rows, starts = ordered(table, keys, then=[table["ebn0_db"]])
    curves = np.split(rows, starts[1:]) if len(rows) else []
    needs = [_need(curve, target_ber) for curve in curves]
    columns = {key: rows[key][starts] for key in keys}
    for name, kind in _Need.__annotations__.items():
        columns[name] = np.array([getattr(need, name) for need in needs], dtype=kind)
    is_partial = [(curve["status"] == "partial").any() for curve in curves]
    return from_columns(columns | {"status": np.where(is_partial, "partial", "done")})
