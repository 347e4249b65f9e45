"""What the figures hold, on invented rows."""

import itertools

import numpy as np
import pytest
from matplotlib.text import Text

from clipsweep import theory
from clipsweep.plot import figure
from clipsweep.plot.style import RECEIVERS, receiver_styles

from .invented import grid, row, write

THIRTEEN = [name for name in RECEIVERS if not name.startswith("mu-")]


@pytest.fixture
def draw(tmp_path):
    return lambda rows, **options: figure(write(tmp_path / "a.h5", rows), **options)


def flat(**_):
    return 1e-2


def lines(axes):
    return {line.get_label(): line for line in axes.lines if line.get_label()[:1] not in "_"}


def marked(axes, note):
    return [
        xy for line in axes.lines if line.get_gid() == note for xy in line.get_xydata().tolist()
    ]


def legend(fig):
    return [text.get_text() for text in fig.legends[0].get_texts()]


def ticks(axes):
    labels = [label.get_text() for label in axes.get_xticklabels()]
    return dict(zip(labels, axes.get_xticks(), strict=True))


def test_defaults_pick_the_longest_axis_and_make_panels_of_the_rest(draw):
    rows = grid(
        lambda cr, ebn0_db, receiver: len(receiver) / cr / ebn0_db**2,
        cr=[1, 2, 2.5],
        ebn0_db=[10, 20],
        receiver=["ep", "none"],
    )
    fig = draw(rows)
    assert [axes.get_title() for axes in fig.axes] == ["$E_b/N_0$ = 10 dB", "$E_b/N_0$ = 20 dB"]
    assert legend(fig) == ["none", "ep"]
    assert fig.texts[0].get_text() == "$N$ = 512, 64-QAM, Rayleigh, 10 taps"
    last = fig.axes[1]
    assert lines(last)["ep"].get_xydata().tolist() == [[1, 0.005], [2, 0.0025], [2.5, 0.002]]
    assert (last.get_yscale(), len(last.collections)) == ("log", 2)
    assert last.child_axes[0].lines[0].get_ydata() == pytest.approx([10, 10, 10])


def test_rows_without_errors_are_bounds_and_partial_rows_are_ringed(draw):
    rows = [
        row(ebn0_db=0),
        row(1e-3, ebn0_db=10, status="partial"),
        row(0, ebn0_db=20),
        row(frames=0, ebn0_db=30, status="partial"),
    ]
    fig = draw(rows)
    assert marked(fig.axes[0], "unfinished") == [[10, 1e-3]]
    assert marked(fig.axes[0], "no errors: upper bound") == [[20, pytest.approx(1.8e-4, rel=0.05)]]
    assert legend(fig) == ["none", "no errors: upper bound", "unfinished"]


@pytest.mark.parametrize("kind", ["curves", "time"])
@pytest.mark.parametrize(
    "rows", [[row()], [row(0, frames=1)], grid(lambda **_: 0, ebn0_db=[1, 2])], ids=len
)
def test_one_row_or_no_errors_still_plots(draw, rows, kind):
    axes = draw(rows, kind=kind).axes[0]
    points = np.concatenate([line.get_xydata() for line in axes.lines])
    assert len(points) > 0
    assert all(axes.viewLim.contains(*point) for point in points)


def test_inf_and_zero_get_their_own_places(draw):
    axes = draw(grid(flat, cr=[1.2, 1.6, np.inf]), inset=False).axes[0]
    assert 1.6 < ticks(axes)["∞"] < axes.get_xlim()[1]
    assert axes.lines[-1].get_xdata().tolist() == [ticks(axes)["∞"]]
    axes = draw(grid(flat, channel_error=[0, 1e-4, 1e-2]), inset=False).axes[0]
    assert axes.get_xscale() == "log"
    assert 0 < axes.get_xlim()[0] < ticks(axes)["0"] < 1e-4
    assert axes.lines[-1].get_xdata().tolist() == [ticks(axes)["0"]]


def test_named_axes_have_markers_without_lines(draw):
    axes = draw(grid(lambda channel: len(channel) / 100, channel=["tdl-a", "epa"])).axes[0]
    assert ticks(axes) == {"EPA": 0, "TDL-A": 1}
    assert lines(axes)["none"].get_xydata().tolist() == [[0, 0.03], [1, 0.05]]
    assert lines(axes)["none"].get_linestyle() == "None"


def test_estimators_and_the_unclipped_reference_share_a_panel(draw):
    rows = [
        row(ebn0_db=ebn0_db, estimator=estimator, receiver=receiver, channel_squared_error=error)
        for ebn0_db in (10, 20)
        for estimator in ("mmse", "rc")
        for receiver, error in (("none", 100.0), ("unclipped", 10.0))
    ]
    (axes,) = draw(
        rows, metric="mse", where="receiver=none", or_where=["receiver=unclipped", "estimator=mmse"]
    ).axes
    assert {label: line.get_ydata()[0] for label, line in lines(axes).items()} == {
        "unclipped, mmse estimator": -30,
        "none, mmse estimator": -20,
        "none, rc estimator": -20,
    }
    assert len({line.get_marker() for line in lines(axes).values()}) == 3


def test_the_closed_form_follows_each_panel(draw):
    fig = draw(grid(flat, ebn0_db=[0, 5, 10], antennas=[1, 2], qam=[16]), theory=True, inset=False)
    for antennas, axes in enumerate(fig.axes, 1):
        x, y = lines(axes)["closed form, unclipped"].get_data()
        assert y == pytest.approx(theory.ber(x, qam=16, antennas=antennas))


def test_evm_is_one_curve_for_all_receivers(draw):
    rows = [
        row(cr=cr, receiver=receiver, evm=0.0 if receiver == "unclipped" else 10.0**-cr)
        for cr in (1, 2)
        for receiver in ("unclipped", "none", "ep")
    ]
    (line,) = draw(rows, metric="evm").axes[0].lines
    assert line.get_xydata().tolist() == [[1, -10], [2, -20]]


def test_ccdf_has_a_curve_per_cr(draw):
    rows = [row(papr={4: 75, 5: 25}), row(receiver="unclipped", papr={9: 100})]
    curves = lines(draw(rows, kind="ccdf").axes[0])
    assert list(curves) == ["CR = 1.61", "no clipping"]
    assert curves["CR = 1.61"].get_xydata()[[80, 81, -1]].tolist() == [
        [4, 1],
        [4.05, 0.25],
        [5, 0.25],
    ]


def test_tradeoff_shows_a_missed_target_as_a_bound(draw):
    rows = [
        row(max(10 ** (-ebn0_db / 10), floor), ebn0_db=ebn0_db, cr=cr, papr={papr: 1000})
        for ebn0_db in (10, 30)
        for cr, papr, floor in ((1, 4, 0.05), (2, 7, 0), (np.inf, 11, 0))
    ]
    axes = draw(rows, kind="tradeoff", target_ber=1e-2).axes[0]
    np.testing.assert_allclose(lines(axes)["none"].get_xydata()[:2], [[0, 20], [4, 20]])
    np.testing.assert_allclose(marked(axes, "not reached by this $E_b/N_0$"), [[7, 30]])


@pytest.mark.parametrize("slope", [0, 0.1, -0.1])
def test_legend_and_inset_hide_none_of_thirteen_curves(draw, slope):
    rows = grid(
        lambda ebn0_db, receiver: 10 ** (-2 - THIRTEEN.index(receiver) / 5 + slope * ebn0_db),
        ebn0_db=[-10, 0, 10],
        receiver=THIRTEEN,
    )
    fig = draw(rows, title="All receivers")
    (axes,) = fig.axes
    inset = axes.child_axes[0].get_tightbbox()
    for line in lines(axes).values():
        path = line.get_path().transformed(line.get_transform())
        assert not path.intersects_bbox(inset, filled=False)
    for artist in (fig.legends[0], *fig.texts):
        box = artist.get_window_extent()
        assert not box.overlaps(axes.get_tightbbox())
        assert all(fig.bbox.contains(*corner) for corner in box.corners())


def test_labels_of_crowded_markers_do_not_overlap(draw):
    rows = [row(1e-2, receiver=name, seconds=1.5**i) for i, name in enumerate(THIRTEEN)]
    fig = draw(rows, kind="time")
    fig.draw_without_rendering()
    texts = fig.axes[0].texts
    assert [text.get_text() for text in texts] == THIRTEEN
    assert texts[1].xy == pytest.approx((150, 1e-2))
    boxes = [Text.get_window_extent(text) for text in texts]  # without the leader lines
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_styles_are_fixed_and_differ_without_colour():
    plugins = [f"mine-{number}" for number in range(6)]
    styles = receiver_styles([*RECEIVERS, *plugins])
    assert len({style.marker for style in styles.values()}) == len(styles)
    for name in ("ep", "mine-0"):
        assert receiver_styles([name]) == {name: styles[name]}
