"""From result files and options to a figure."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ..keys import column_name
from ..results import Paths, pool_seeds, read_rows
from ..selection import select
from ..table import Table
from ..target import required_ebn0
from ..tradeoff import tradeoff_of
from . import ccdf, curves, speed, tradeoff
from .options import Options

PANEL_INCHES = (5.0, 3.7)


def needs_table(rows: Table, options: Options) -> Table | None:
    """The Eb/N0 that each selected receiver needs, if there is a target."""
    if options.target_ber is None:
        return None
    selected = select(rows, options.where)
    if options.kind == "tradeoff":
        return tradeoff_of(selected, rows, options.target_ber)
    return required_ebn0(pool_seeds(selected), options.target_ber)


def draw(rows: Table, options: Options) -> Figure:
    if options.kind == "tradeoff" and (needs := needs_table(rows, options)) is not None:
        return tradeoff.draw(needs, options)
    painter = {"curves": curves.draw, "time": speed.draw, "ccdf": ccdf.draw}[options.kind]
    return painter(select(rows, options.where), options)


def _listed(values: str | Sequence[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def axis_names(names: str | Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    return [column_name(name) for name in " ".join(_listed(names)).replace(",", " ").split()]


def figure(
    *paths: Paths,
    kind: str = "curves",
    x: str | None = None,
    metric: str = "ber",
    curves: str | Sequence[str] | None = None,
    where: str | Sequence[str] = (),
    or_where: str | Sequence[str] = (),
    theory: bool = False,
    target_ber: float | None = None,
    inset: bool = True,
    title: str = "",
    size: tuple[float, float] = PANEL_INCHES,
) -> Figure:
    """The Matplotlib figure that clipsweep-plot draws with the options of the same names.

    It holds the rows that meet every condition in `where`, or every one in `or_where`.
    """
    alternatives = [_listed(conditions) for conditions in (where, or_where) if conditions]
    x = None if x is None else column_name(x)
    options = Options(
        kind, x, metric, axis_names(curves), alternatives, theory, target_ber, inset, title, size
    )
    return draw(read_rows(*paths), options)
