"""The PAPR that clipping saves, against the Eb/N0 that each receiver then needs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..keys import as_typed
from ..table import Table
from . import marks
from .layout import Curve, Panel, arrange
from .options import Options
from .page import FONT_POINTS, Page

_NEEDS_MORE, _NEEDS_LESS = "not reached by this $E_b/N_0$", "needs less than this"
_CR_LABEL_INCHES = 0.3


def _bound_shifts(panel: Panel, step: float) -> list[float]:
    """Bounds coincide at the end of the sweep, so curves that have any set them side by side."""
    has_bounds = np.array([np.isnan(curve.rows["ebn0_db"]).any() for curve in panel.curves])
    places = np.cumsum(has_bounds) - (has_bounds.sum() + 1) / 2
    return list(places * step * min(1, 5 / max(has_bounds.sum(), 1)))


def _draw_curve(page: Page, axes: Axes, curve: Curve, bound_shift: float) -> None:
    rows = np.sort(curve.rows, order="papr_saved_db")
    x, need, low, high = (
        rows[name] for name in ("papr_saved_db", "ebn0_db", "ebn0_low_db", "ebn0_high_db")
    )
    estimate = need, np.fmin(low, need), np.fmax(high, need)
    marks.draw_curve(axes, x, estimate, np.ones(len(x), bool), curve.style, curve.label)
    if rows["receiver"][0] == "unclipped" and np.isfinite(need[0]):
        axes.axhline(need[0], **curve.style.line(marker="none", linewidth=0.8))
    x = np.where(np.isnan(need), x + bound_shift, x)
    at_most = np.isnan(need) & np.isfinite(high)
    at_least = np.isnan(need) & np.isfinite(low) & ~at_most
    for where, y, arrow, note in (
        (at_least, low, marks.ARROW_UP, _NEEDS_MORE),
        (at_most, high, marks.ARROW_DOWN, _NEEDS_LESS),
    ):
        if where.any():
            marks.draw_bounds(axes, x[where], y[where], curve.style, arrow | {"gid": note})
            page.notes[note] = marks.arrow_note(arrow)
    shown = np.select([at_least, at_most], [low, high], need)
    marks.ring_unfinished(axes, x, shown, rows["status"], page.notes)


def _label_clipping_ratios(axes: Axes, panel: Panel, inches: float) -> None:
    """Along the top, unless the panel's curves save different amounts at one CR."""
    pairs = sorted(set(panel.rows[["papr_saved_db", "cr"]].tolist()))
    if len(pairs) > len({cr for _, cr in pairs}):
        return
    spacing = np.ptp(axes.get_xlim()) * _CR_LABEL_INCHES / inches
    ticks: dict[float, str] = {}
    for saved, cr in pairs:
        if saved - max(ticks, default=-np.inf) >= spacing:
            ticks[saved] = as_typed(cr).replace("inf", "∞")
    top = axes.secondary_xaxis("top")
    top.set_ticks(list(ticks), list(ticks.values()))
    top.set_xlabel("clipping ratio, CR", fontsize=FONT_POINTS - 1)
    top.tick_params(labelsize=FONT_POINTS - 1)


def _limits(values: Table, columns: list[str], margin: float) -> tuple[float, float]:
    every = np.concatenate([values[name] for name in columns])
    low, high = np.nanmin(every), np.nanmax(every)
    room = margin * (high - low) or 1
    return low - room, high + room


def draw(needs: Table, options: Options) -> Figure:
    """`needs` is a table from `load_tradeoff`."""
    ebn0_columns = ["ebn0_db", "ebn0_low_db", "ebn0_high_db"]
    rows = needs[np.isfinite(needs["papr_saved_db"])]
    if all(np.isnan(rows[name]).all() for name in ebn0_columns):
        raise ValueError("no row has errors, or frames enough to show that it meets the target")
    layout = arrange(rows, ["cr"], options.curves or [])
    y_label = f"$E_b/N_0$ needed for a BER of {options.target_ber:g} (dB)"
    page = Page(layout, options, "PAPR saved, at 1 frame in 1000 (dB)", y_label)
    for axes, panel in zip(page.axes, layout.panels, strict=True):
        axes.set_xlim(_limits(rows, ["papr_saved_db"], 0.05))
        axes.set_ylim(_limits(rows, ebn0_columns, 0.1))
        shifts = _bound_shifts(panel, 0.018 * np.ptp(axes.get_xlim()))
        for curve, shift in zip(panel.curves, shifts, strict=True):
            _draw_curve(page, axes, curve, shift)
        _label_clipping_ratios(axes, panel, options.size[0])
    page.finish()
    return page.figure
