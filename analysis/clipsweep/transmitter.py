"""PAPR and EVM, which belong to the transmitter and not to a receiver or a channel."""

import numpy as np

from .keys import AXES
from .results import Paths, read_rows
from .table import Table, axes_of, from_columns, longest, to_columns
from .tallies import HISTOGRAM, PAPR_BIN_DB, PAPR_BINS, frames_above, pool

# The signal as sent does not depend on these. An axis from a later release is taken to matter.
_RECEIVE_AXES = (
    "ebn0_db",
    "antennas",
    "channel",
    "taps",
    "spacing_khz",
    "delay_spread_ns",
    "estimator",
    "reliable",
    "channel_error",
    "cancel_iterations",
    "ep_iterations",
)


def transmit_axes(table: Table) -> list[str]:
    return [axis for axis in axes_of(table) if axis not in _RECEIVE_AXES]


def as_transmitted(rows: Table) -> Table:
    """The rows with settings that describe the signal sent: `p` and `pilots` 0 if it has none."""
    sent = rows.copy()
    sent["cr"][sent["receiver"] == "unclipped"] = np.inf
    sent["p"][sent["users"] == 1] = 0
    sent["allocation"][sent["users"] == 1] = AXES["allocation"].default
    sent["pilots"][sent["estimator"] == "perfect"] = 0
    return sent


def pool_transmitters(rows: Table, count: str) -> Table:
    """One row per transmitter that has the metric counted in `count`, from rows per seed.

    The receivers of one point and seed saw the same frames, so only the longest record among them
    is used. Other points and seeds drew other frames, and are added.
    """
    sent = as_transmitted(rows[rows[count] > 0])
    axes = transmit_axes(sent)
    pooled = pool(longest(sent, [*axes, "point_key", "seed"], count), axes)
    pooled["receiver"] = ""
    return from_columns({k: v for k, v in to_columns(pooled).items() if k not in _RECEIVE_AXES})


def ccdf_of(transmitters: Table) -> Table:
    """For each transmitter and bin edge, the share of frames with at least that PAPR."""
    columns = {
        name: np.repeat(transmitters[name], PAPR_BINS)
        for name in (*axes_of(transmitters), "papr_frames")
    }
    above = frames_above(transmitters[HISTOGRAM]).ravel()
    columns["papr_db"] = np.tile(np.arange(PAPR_BINS) * PAPR_BIN_DB, len(transmitters)).round(2)
    columns["ccdf"] = above / columns["papr_frames"]
    return from_columns(columns)


def load_papr_ccdf(*paths: Paths) -> Table:
    """The PAPR distribution of each transmitter in result files; `cr` is inf if unclipped."""
    return ccdf_of(pool_transmitters(read_rows(*paths), "papr_frames"))
