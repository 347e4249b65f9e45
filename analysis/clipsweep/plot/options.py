"""What to draw, and the checks that need no data."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.cbook import is_math_text
from matplotlib.mathtext import MathTextParser

from ..errors import unknown
from .metrics import METRICS

KINDS = ("curves", "time", "ccdf", "tradeoff")

_SMALLEST_INCHES, _LARGEST_INCHES = 2, 30


@dataclass(frozen=True)
class Options:
    """The options of clipsweep-plot; `where` holds the alternatives that `--or` separates."""

    kind: str
    x: str | None
    metric: str
    curves: Sequence[str] | None
    where: Sequence[Sequence[str]]
    theory: bool
    target_ber: float | None
    inset: bool
    title: str
    size: tuple[float, float]

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind", self.kind, KINDS)
        if self.metric not in METRICS:
            raise unknown("metric", self.metric, METRICS)
        if not all(_SMALLEST_INCHES <= inches <= _LARGEST_INCHES for inches in self.size):
            raise ValueError(
                f"--size is {self.size[0]:g}x{self.size[1]:g}; expected from {_SMALLEST_INCHES} "
                f"to {_LARGEST_INCHES} inches each way"
            )
        if self.x is not None and self.x in (self.curves or ()):
            raise ValueError(f"'{self.x}' is in both --x and --curves")
        if self.target_ber is not None and not 0 < self.target_ber < 0.5:
            raise ValueError(f"--target-ber is {self.target_ber:g}; expected between 0 and 0.5")
        self._check_combination()
        self._check_title()

    def _check_title(self) -> None:
        try:
            if is_math_text(self.title):
                MathTextParser("path").parse(self.title)
        except ValueError:
            raise ValueError(
                f"--title has a formula that Matplotlib cannot read: {self.title}"
            ) from None

    def _check_combination(self) -> None:
        if self.kind != "curves" and (self.x is not None or self.metric != "ber"):
            raise ValueError(f"--kind {self.kind} has its own axes, so it takes no --x or --metric")
        if self.kind == "tradeoff" and self.target_ber is None:
            raise ValueError("--kind tradeoff needs a target, such as --target-ber 1e-2")
        if self.theory and (self.metric != "ber" or self.kind == "tradeoff"):
            raise ValueError("--theory has closed forms only for the BER and for --kind ccdf")
