"""Prints the Eb/N0 that each receiver needs."""

import csv
import io
import math

import numpy as np

from ..keys import as_typed
from ..table import Table, axes_of, names, varying


def as_csv(needs: Table) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([names(needs), *needs.tolist()])
    return text.getvalue()


def _decibels(value: float) -> str:
    return "?" if math.isnan(value) else f"{value:.2f}"


def _cells(row: np.void) -> list[str]:
    need, low, high = row["ebn0_db"], row["ebn0_low_db"], row["ebn0_high_db"]
    outcome = row["outcome"] + (" (unfinished)" if row["status"] == "partial" else "")
    if not math.isnan(need):
        return [_decibels(need), f"{_decibels(low)} to {_decibels(high)}", outcome]
    bounds = [f"{sign} {end:g}" for sign, end in ((">", low), ("<", high)) if not math.isnan(end)]
    return [", ".join(bounds) or "?", "", outcome]


def as_text(needs: Table, target_ber: float) -> str:
    keys = [*varying(needs, axes_of(needs)), "receiver"]
    papr = [name for name in ("papr_db", "papr_saved_db") if name in names(needs)]
    lines = [[*keys, *papr, "ebn0_db", "95% interval", "outcome"]]
    for row in needs:
        settings = [as_typed(row[key].item()) for key in keys]
        lines.append([*settings, *(_decibels(row[name]) for name in papr), *_cells(row)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    body = "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines)
    return f"Eb/N0 needed for a BER of {target_ber:g}\n{body}"
