"""Joins the PAPR that clipping saves with the Eb/N0 that it costs."""

import numpy as np

from .results import Paths, pool_seeds, read_rows
from .table import Table, from_columns, to_columns
from .target import required_ebn0
from .transmitter import as_transmitted, pool_transmitters, transmit_axes


def tradeoff_of(selected: Table, every: Table, target_ber: float) -> Table:
    """Both tables are per seed. The PAPR comes from `every` row, whichever are selected."""
    axes = transmit_axes(every)
    transmitters = pool_transmitters(every, "papr_frames")
    papr_db = dict(zip(transmitters[axes].tolist(), transmitters["papr_db"], strict=True))

    # `unclipped` measures the same link at each cr, on other frames.
    rows = selected.copy()
    rows["cr"] = as_transmitted(rows)["cr"]
    needs = required_ebn0(pool_seeds(rows), target_ber)

    sent = as_transmitted(needs)
    clipped = np.array([papr_db.get(key, np.nan) for key in sent[axes].tolist()])
    sent["cr"] = np.inf
    unclipped = np.array([papr_db.get(key, np.nan) for key in sent[axes].tolist()])
    if np.isnan(clipped).all():
        raise ValueError(
            "the trade-off needs at least 1000 frames of PAPR at each cr; "
            "sweep with 'metrics = papr' and 'min_frames = 10000' under [run]"
        )
    if np.isnan(unclipped - clipped).all():
        raise ValueError(
            "the trade-off needs the PAPR without clipping; "
            "add the receiver 'unclipped' or 'cr = inf' to the sweep"
        )
    return from_columns(
        to_columns(needs) | {"papr_db": clipped, "papr_saved_db": unclipped - clipped}
    )


def load_tradeoff(*paths: Paths, target_ber: float) -> Table:
    """The table of `required_ebn0`, with `papr_db` and `papr_saved_db` for each row.

    The rows of `unclipped` are pooled into one, at a `cr` of inf.
    """
    rows = read_rows(*paths)
    return tradeoff_of(rows, rows, target_ber)
