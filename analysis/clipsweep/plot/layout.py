"""Sorts rows into panels and curves, and gives each curve its label and style."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import unknown
from ..keys import AXES, rank
from ..table import Table, axes_of, ordered, split, varying
from . import labels, style
from .style import Style

MOST_PANELS = 64
MOST_CURVES = 60

Key = tuple[Any, ...]  # a receiver, then the values of the axes that are on curves


@dataclass(frozen=True)
class Curve:
    label: str
    style: Style
    rows: Table


@dataclass(frozen=True)
class Panel:
    title: list[str]
    rows: Table
    curves: list[Curve]


@dataclass(frozen=True)
class Layout:
    panels: list[Panel]
    columns: int
    legend: dict[str, Style]
    subtitle: list[str]


def check_axis(rows: Table, key: str, option: str) -> None:
    keys = [*axes_of(rows), *(["receiver"] if rows["receiver"][0] else [])]
    if key in keys:
        return
    if key in (*AXES, "receiver"):
        raise ValueError(
            f"{option} cannot be '{key}' here; this figure's axes are {', '.join(keys)}"
        )
    raise unknown(f"axis for {option}:", key, keys)


def swept_axis(rows: Table, taken: Sequence[str]) -> str | None:
    """The free axis with most values; numbers go before names, and ties to the earlier axis."""
    free = varying(rows, [axis for axis in axes_of(rows) if axis not in taken])
    return max(
        free, key=lambda axis: (rows[axis].dtype.kind != "U", len(set(rows[axis]))), default=None
    )


def _key(rows: Table, on_curves: Sequence[str]) -> Key:
    return tuple(rows[name][0].item() for name in ("receiver", *on_curves))


def _styles(keys: list[Key], on_curves: Sequence[str]) -> dict[Key, Style]:
    """A receiver keeps its own look, unless it is the only one that has several curves."""
    own = style.receiver_styles(key[0] for key in keys if key[0])
    receivers = [key[0] for key in keys]
    several = {name for name in receivers if receivers.count(name) > 1 or not name}
    if len(several) > 1:
        variants = sorted({key[1:] for key in keys})
        return {key: style.variant_style(own[key[0]], variants.index(key[1:])) for key in keys}
    styles = {key: own[key[0]] for key in keys if key[0] not in several}
    if list(on_curves) == ["cr"] and ("", math.inf) in keys:
        styles["", math.inf] = style.RECEIVERS["unclipped"]
    others = list(styles.values())
    rest = [key for key in keys if key not in styles]
    return styles | {key: style.series_style(i, others) for i, key in enumerate(rest)}


def _looks(rows: Table, on_curves: Sequence[str]) -> dict[Key, tuple[str, Style]]:
    groups = split(rows, ["receiver", *on_curves])
    if len(groups) > MOST_CURVES:
        raise ValueError(
            f"that is {len(groups)} curves, and at most {MOST_CURVES} are drawn; "
            "choose some with --where"
        )
    order = style.in_legend_order(rows["receiver"].tolist())
    keys = [_key(group, on_curves) for group in groups]
    keys.sort(key=lambda key: (order.index(key[0]), *map(rank, key[1:])))
    styles = _styles(keys, on_curves)
    words = ([*filter(None, key[:1]), *map(labels.setting, on_curves, key[1:])] for key in keys)
    return {key: (", ".join(text), styles[key]) for key, text in zip(keys, words, strict=True)}


def _columns(rows: Table, on_panels: Sequence[str], count: int) -> int:
    """The last axis runs along each row of panels, if that makes a full grid."""
    last = len(set(rows[on_panels[-1]])) if on_panels else 1
    if len(on_panels) > 1 and last <= 4 and count % last == 0 and count <= 6 * last:
        return last
    return count if count <= 3 else math.ceil(math.sqrt(count))


def arrange(rows: Table, along: Sequence[str], on_curves: Sequence[str]) -> Layout:
    """Axes that vary, and neither run `along` a curve nor are `on_curves`, make panels."""
    for key in on_curves:
        check_axis(rows, key, "--curves")
        if key in along:
            raise ValueError(f"'{key}' runs along the curves of this figure, so not in --curves")
    on_curves = varying(rows, dict.fromkeys(key for key in on_curves if key != "receiver"))
    on_panels = varying(rows, [k for k in axes_of(rows) if k not in (*along, *on_curves)])
    if (count := len(ordered(rows, on_panels)[1])) > MOST_PANELS:
        raise ValueError(
            f"the values of {', '.join(on_panels)} make {count} panels, and at most "
            f"{MOST_PANELS} are drawn; choose some, as with "
            f"--where {on_panels[0]}={rows[on_panels[0]][0]}"
        )
    looks = _looks(rows, on_curves)
    panels = []
    for part in split(rows, on_panels):
        groups = {_key(group, on_curves): group for group in split(part, ["receiver", *on_curves])}
        curves = [Curve(*looks[key], groups[key]) for key in looks if key in groups]
        panels.append(Panel(labels.settings(part, on_panels), part, curves))
    legend = {label: look for label, look in looks.values() if label}
    return Layout(
        panels, _columns(rows, on_panels, count), legend, labels.fixed_settings(rows, along)
    )
