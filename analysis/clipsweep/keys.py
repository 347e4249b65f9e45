"""The axes of a sweep: their defaults, and how a figure names them."""

from dataclasses import dataclass

Value = int | float | str


@dataclass(frozen=True)
class Axis:
    default: Value
    label: str  # along a figure's axis
    setting: str  # one value, in a legend or subtitle


AXES = {
    "ebn0_db": Axis(27.0, "$E_b/N_0$ (dB)", "$E_b/N_0$ = {} dB"),
    "cr": Axis(1.61, "clipping ratio, CR", "CR = {}"),
    "p": Axis(128, "reliable carriers or reserved tones, $P$", "$P$ = {}"),
    "antennas": Axis(1, "receive antennas, $L$", "$L$ = {}"),
    "users": Axis(1, "users, $U$", "$U$ = {}"),
    "subcarriers": Axis(512, "subcarriers, $N$", "$N$ = {}"),
    "qam": Axis(64, "QAM order", "{}-QAM"),
    "channel": Axis("rayleigh", "channel", "{}"),
    "taps": Axis(10, "channel taps", "{} taps"),
    "spacing_khz": Axis(15.0, "subcarrier spacing (kHz)", "{} kHz spacing"),
    "delay_spread_ns": Axis(100.0, "delay spread (ns)", "{} ns delay spread"),
    "allocation": Axis("interleaved", "carrier allocation", "{}"),
    "estimator": Axis("perfect", "channel estimator", "{} estimator"),
    "pilots": Axis(16, "pilots, $Q$", "{} pilots"),
    "reliable": Axis(16, "reliable carriers for estimation, $R$", "$R$ = {}"),
    "channel_error": Axis(0.0, "channel error (fraction of its energy)", "channel error = {}"),
    "oversampling": Axis(1, "oversampling", "oversampling = {}"),
    "cancel_iterations": Axis(5, "iterations of cancel", "cancel iterations = {}"),
    "ep_iterations": Axis(15, "iterations of ep", "ep iterations = {}"),
}

# Names in the order in which a figure lists them.
_NAMES = (
    *("awgn", "rayleigh", "epa", "eva", "etu", "tdl-a", "tdl-b", "tdl-c"),
    *("interleaved", "adjacent"),
    *("perfect", "mmse", "rc", "cpa", "rc-cpa"),
)
_ALIASES = {"l": "antennas", "receivers": "receiver"}


def column_name(key: str) -> str:
    """The column of a key as it may be typed in a sweep file."""
    key = key.strip().lower()
    return _ALIASES.get(key, key)


def rank(value: Value) -> tuple[int, Value]:
    """A sort key for the values of one axis."""
    return (_NAMES.index(value) if value in _NAMES else len(_NAMES)), value


def as_typed(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
