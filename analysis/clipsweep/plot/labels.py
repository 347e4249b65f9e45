"""Words for settings."""

import math
from collections.abc import Sequence

from ..keys import AXES, as_typed
from ..table import Table, axes_of, varying

_NAMES = {
    ("channel", "rayleigh"): "Rayleigh",
    ("estimator", "perfect"): "perfect channel knowledge",
    ("taps", 1): "1 tap",
    ("cr", math.inf): "no clipping",
}
_SHOWN_UNLESS_DEFAULT = (
    "antennas",
    "users",
    "estimator",
    "channel_error",
    "oversampling",
    "cancel_iterations",
    "ep_iterations",
)
_WITHOUT_P = {"", "unclipped", "none", "cancel", "ep"}


def axis_label(rows: Table, key: str) -> str:
    if key == "p" and len(is_single := set(rows["users"] == 1)) == 1:
        return "reliable carriers, $P$" if True in is_single else "reserved tones per user, $P$"
    return AXES[key].label if key in AXES else key


def setting(key: str, value: object) -> str:
    if name := _NAMES.get((key, value)):
        return name
    text = as_typed(value).upper() if key == "channel" else as_typed(value)
    return AXES[key].setting.format(text) if key in AXES else f"{key} = {text}"


def settings(rows: Table, keys: Sequence[str]) -> list[str]:
    return [setting(key, rows[key][0].item()) for key in keys]


def _matters(rows: Table, key: str) -> bool:
    """Whether a fixed setting is one that a reader of this figure needs."""
    if key in _SHOWN_UNLESS_DEFAULT:
        return bool(rows[key][0] != AXES[key].default)
    if key == "p" and (rows["users"] == 1).all():
        return not set(rows["receiver"]) <= _WITHOUT_P
    if key == "allocation":
        return bool((rows["users"] > 1).any())
    if key == "pilots" and "estimator" not in axes_of(rows):
        return bool(rows["pilots"][0] > 0)
    if key in ("pilots", "reliable"):
        return bool((rows["estimator"] != "perfect").any())
    if key == "taps":
        return "rayleigh" in rows["channel"]
    if key == "spacing_khz":
        return not set(rows["channel"]) <= {"rayleigh", "awgn"}
    if key == "delay_spread_ns":
        return any(channel.startswith("tdl") for channel in set(rows["channel"]))
    return True


def fixed_settings(rows: Table, shown: Sequence[str]) -> list[str]:
    """For the subtitle: what the rows share, but for the axes that are `shown` elsewhere."""
    elsewhere = {*shown, *varying(rows, axes_of(rows))}
    return settings(rows, [k for k in axes_of(rows) if k not in elsewhere and _matters(rows, k)])
