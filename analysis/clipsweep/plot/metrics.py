"""The quantities that the vertical axis can show."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..table import Column, Table

# A value with the ends of its 95% interval. On a log axis a value of 0 is drawn as an upper bound.
Estimate = tuple[Column, Column, Column]


@dataclass(frozen=True)
class Metric:
    label: str
    is_log: bool
    estimate: Callable[[Table], Estimate]
    how_to_get: str = "no row has any frames yet"
    transmit_count: str = ""  # for a property of the transmitter, the column counting its frames


def _without_interval(values: Column) -> Estimate:
    finite = np.where(np.isfinite(values), values, np.nan)
    return finite, finite, finite


def _column(name: str) -> Callable[[Table], Estimate]:
    return lambda rows: _without_interval(rows[name])


def _frames(rows: Table) -> Column:
    return np.where(rows["frames"] > 0, rows["frames"], np.nan)


def _frame_error_rate(rows: Table) -> Estimate:
    """Frames are independent, so Wilson's binomial interval applies."""
    frames, z = _frames(rows), 1.96
    rate = rows["frame_errors"] / frames
    centre = rate + z**2 / (2 * frames)
    reach = z * np.sqrt(rate * (1 - rate) / frames + (z / (2 * frames)) ** 2)
    low, high = ((centre + sign * reach) / (1 + z**2 / frames) for sign in (-1, 1))
    return rate, np.clip(low, 0, rate), np.clip(high, rate, 1)


def _microseconds(rows: Table) -> Estimate:
    return _without_interval(
        np.where(rows["seconds"] > 0, 1e6 * rows["seconds"], np.nan) / _frames(rows)
    )


METRICS = {
    "ber": Metric("bit error rate", True, lambda r: (r["ber"], r["ber_low"], r["ber_high"])),
    "fer": Metric("frame error rate", True, _frame_error_rate),
    "mse": Metric(
        "channel MSE (dB)",
        False,
        _column("channel_mse_db"),
        "no row has a channel MSE; sweep with an estimator other than 'perfect'",
    ),
    "papr": Metric(
        "PAPR of 1 frame in 1000 (dB)",
        False,
        _column("papr_db"),
        "no transmitter has 1000 frames of PAPR; "
        "sweep with 'metrics = papr' and 'min_frames = 10000' under [run]",
        "papr_frames",
    ),
    "evm": Metric(
        "EVM (dB)",
        False,
        _column("evm_db"),
        "no row has the EVM of a clipped signal; sweep with 'metrics = evm' under [run]",
        "evm_frames",
    ),
    "time": Metric("time per frame (µs)", True, _microseconds),
}
