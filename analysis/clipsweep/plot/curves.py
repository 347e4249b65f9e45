"""One metric against one axis."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import theory
from ..results import pool_seeds
from ..table import Column, Table, ordered, split
from ..transmitter import pool_transmitters
from . import labels, marks
from .inset import add_time_insets
from .layout import Curve, Layout, arrange, check_axis, swept_axis
from .metrics import METRICS, Metric
from .options import Options
from .page import Page
from .scale import Scale

CLOSED_FORM = "closed form, unclipped"
THEORY_AXES = ("ebn0_db", "qam", "channel", "antennas")


def measured(rows: Table, metric: Metric) -> Table:
    """The pooled rows that have the metric."""
    count = metric.transmit_count
    pooled = pool_transmitters(rows, count) if count else pool_seeds(rows)
    present: Table = pooled[np.isfinite(metric.estimate(pooled)[0])]
    if len(present) == 0:
        raise ValueError(metric.how_to_get)
    return present


def closed_form(row: np.void, ebn0_db: Column) -> Column:
    link = {"qam": int(row["qam"]), "antennas": int(row["antennas"])}
    return theory.ber(ebn0_db, channel=str(row["channel"]), **link)


def draw_target(page: Page, target_ber: float | None) -> list[float]:
    if target_ber is None:
        return []
    for axes in page.axes:
        axes.axhline(target_ber, **marks.TARGET)
    page.notes["target BER"] = marks.TARGET
    return [target_ber]


def note_theory(page: Page, rows: Table, bers: list[float]) -> list[float]:
    """Those to keep in view: one may lie hundreds of decades down, and would flatten the data."""
    floor = marks.shown_values(METRICS["ber"].estimate(rows), True).min() / 1e4
    in_view = [ber for ber in bers if ber > floor]
    if bers:
        page.notes[CLOSED_FORM if in_view else f"{CLOSED_FORM} (off the scale)"] = marks.THEORY
    return in_view


def _draw_theory(axes: Axes, rows: Table, scale: Scale) -> list[float]:
    """One line for each link in the panel. Returns the highest BER of each."""
    highest = []
    for link in split(rows, [key for key in THEORY_AXES if key != scale.key]):
        points, starts = ordered(link, [scale.key])
        x = scale.positions(points[scale.key][starts])
        ber = np.array([closed_form(row, row["ebn0_db"]) for row in points[starts]])
        if scale.key == "ebn0_db" and len(x) > 1:
            x = np.linspace(x[0], x[-1], 200)
            ber = closed_form(link[0], x)
        is_line = len(x) > 1 and not scale.is_named
        look = marks.THEORY if is_line else marks.THEORY_APART
        axes.plot(x, np.maximum(ber, 1e-300), **look, label=CLOSED_FORM)
        highest.append(float(ber.max()))
    return highest


def _draw_curve(
    page: Page, axes: Axes, curve: Curve, scale: Scale, metric: Metric, shift: float
) -> None:
    rows = curve.rows[np.argsort(scale.positions(curve.rows[scale.key]))]
    x, estimate = scale.positions(rows[scale.key]) + shift, metric.estimate(rows)
    arguments = axes, x, estimate, scale.is_joined(rows[scale.key]), curve.style, curve.label
    if metric.is_log:
        page.notes |= marks.draw_rates(*arguments)
    else:
        marks.draw_curve(*arguments)
    y = marks.shown_values(estimate, metric.is_log)
    marks.ring_unfinished(axes, x, y, rows["status"], page.notes)


def _shift(curve: Curve, layout: Layout, scale: Scale) -> float:
    """Sets markers side by side above a name."""
    fellows = list(layout.legend)
    if scale.key == "receiver":
        receiver = curve.rows["receiver"][0]
        fellows = [label for label in fellows if label.split(",")[0] == receiver]
    if not scale.is_named or len(fellows) < 2:
        return 0
    return (fellows.index(curve.label) - (len(fellows) - 1) / 2) * min(0.12, 0.7 / len(fellows))


def _choose_axes(rows: Table, metric: Metric, options: Options) -> tuple[str, list[str]]:
    """The horizontal axis, and those on curves."""
    if options.x is not None:
        check_axis(rows, options.x, "--x")
    on_curves = list(options.curves or [])
    x = options.x or swept_axis(rows, on_curves) or ("cr" if metric.transmit_count else "receiver")
    natural = {"mse": "estimator", "papr": "cr", "evm": "cr"}.get(options.metric, x)
    return x, [natural] if options.curves is None and natural != x else on_curves


def set_limits(page: Page, rows: Table, metric: Metric, also: list[float]) -> None:
    estimate = metric.estimate(rows)
    margin = 0.06 * np.ptp(estimate[0]) or 1
    for axes in page.axes:
        if metric.is_log:
            marks.set_log_limits(axes, *marks.log_limits(estimate, also))
        else:
            axes.set_ylim(estimate[0].min() - margin, estimate[0].max() + margin)


def draw(selected: Table, options: Options) -> Figure:
    metric = METRICS[options.metric]
    rows = measured(selected, metric)
    x, on_curves = _choose_axes(rows, metric, options)
    layout = arrange(rows, [x], on_curves)
    scale = Scale(x, rows[x])
    page = Page(layout, options, labels.axis_label(rows, x), metric.label)
    in_view = draw_target(page, options.target_ber if options.metric == "ber" else None)
    closed_forms = []
    for axes, panel in zip(page.axes, layout.panels, strict=True):
        axes.set_yscale("log" if metric.is_log else "linear")
        scale.apply(axes)
        for curve in panel.curves:
            _draw_curve(page, axes, curve, scale, metric, _shift(curve, layout, scale))
        if options.theory:
            closed_forms += _draw_theory(axes, panel.rows, scale)
    in_view += note_theory(page, rows, closed_forms)
    set_limits(page, rows, metric, in_view)
    page.finish(with_curves=x != "receiver" or len(layout.legend) > len(set(rows["receiver"])))
    if options.inset and options.metric in ("ber", "fer") and not scale.is_named:
        add_time_insets(page, layout, rows, scale)
    return page.figure
