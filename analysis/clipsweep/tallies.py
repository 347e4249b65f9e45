"""Adds rows, and derives rates and intervals from the sums, as docs/results.md defines them."""

from collections.abc import Sequence

import numpy as np

from .table import Column, Table, from_columns, ordered, to_columns

COUNTS = ("frames", "bits", "bit_errors", "frame_errors", "papr_frames", "evm_frames")
SUMS = (
    "seconds",
    "bit_errors_squared",
    "bit_errors_cubed",
    "channel_squared_error",
    "evm_squared_error",
)
HISTOGRAM = "papr_counts"
PAPR_BIN_DB = 0.05
PAPR_BINS = 320
PAPR_RARITY = 1000  # papr_db is exceeded by one frame in this many


def _gamma_quantile(mean: Column, variance: Column, z: Column) -> Column:
    root = 1 - variance / (9 * mean**2) + z * np.sqrt(variance) / (3 * mean)
    return np.asarray(mean * np.maximum(root, 0) ** 3)


def _interval(rows: Table) -> tuple[Column, Column]:
    frames, bits, errors, failed = (
        rows[name].astype(np.float64) for name in ("frames", "bits", "bit_errors", "frame_errors")
    )
    squares, cubes = rows["bit_errors_squared"], rows["bit_errors_cubed"]
    freedom = np.maximum(frames - 1, 1)
    z = 1.96 + 2.4 / freedom + 3 / freedom**2
    spread = (squares - errors**2 / frames) * frames / freedom
    variance = np.maximum(spread, errors * (1 - errors / bits))
    excess = np.fmax(cubes / squares - errors / frames, 0)
    burst = 1.5 * excess + bits / frames / (2 * (failed + 1) ** 1.5)
    low = np.where(errors > 0, _gamma_quantile(errors, variance, -z) / bits, 0)
    high = np.minimum(_gamma_quantile(errors + burst, variance + burst**2, z) / bits, 1)
    few = [frames == 0, frames == 1]
    return np.select(few, [np.nan, 0.0], low), np.select(few, [np.nan, 1.0], high)


def frames_above(counts: Column) -> Column:
    """For each bin of a PAPR histogram, the frames in that bin or a higher one."""
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


def _papr_db(rows: Table) -> Column:
    papr_db = np.full(len(rows), np.nan)
    for row in np.flatnonzero(rows["papr_frames"] >= PAPR_RARITY):
        counts, allowed = rows[HISTOGRAM][row], rows["papr_frames"][row] / PAPR_RARITY
        above = frames_above(counts)
        last = np.count_nonzero(above > allowed) - 1
        papr_db[row] = PAPR_BIN_DB * (last + (above[last] - allowed) / counts[last])
    return papr_db


def _derive(rows: Table) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        rows["ber"] = rows["bit_errors"] / rows["bits"]
        rows["ber_low"], rows["ber_high"] = _interval(rows)
        rows["channel_mse_db"] = 10 * np.log10(rows["channel_squared_error"] / rows["frames"])
        rows["evm_db"] = 10 * np.log10(rows["evm_squared_error"] / rows["evm_frames"])
        rows["papr_db"] = _papr_db(rows)


def pool(table: Table, keys: Sequence[str]) -> Table:
    """Adds the rows that agree in `keys`, which must rest on different frames.

    `seed` becomes text, and a column that is neither a key nor a tally keeps its first value.
    """
    rows, starts = ordered(table, keys, then=[table["seed"]])
    pooled = to_columns(rows[starts])
    for name in (*COUNTS, HISTOGRAM):
        pooled[name] = np.add.reduceat(rows[name], starts)
    for name in SUMS:
        measured = np.logical_or.reduceat(~np.isnan(rows[name]), starts)
        total = np.add.reduceat(np.nan_to_num(rows[name]), starts)
        pooled[name] = np.where(measured, total, np.nan)
    worst_first = ["partial", "max_frames"]
    found = [np.logical_or.reduceat(rows["status"] == status, starts) for status in worst_first]
    pooled["status"] = np.select(found, worst_first, "done")
    seeds = [str(seed) for seed in rows["seed"].tolist()]
    ends = [*starts[1:], len(rows)]
    listed = [" ".join(seeds[start:end]) for start, end in zip(starts, ends, strict=False)]
    pooled["seed"] = np.array(listed, dtype=str)
    result = from_columns(pooled)
    _derive(result)
    return result
