"""From a real sweep to the numbers that the figures show."""

import numpy as np
import pytest

import clipsweep
from clipsweep import theory
from clipsweep.plot import figure


@pytest.fixture(scope="module")
def results(sweep):
    grid = {"ebn0_db": "4:4:24", "cr": "1.2, 2", "oversampling": 4, "subcarriers": 128, "qam": 16}
    return sweep(grid | {"receivers": "unclipped, none"}, 2000, metrics="papr, evm")


def test_the_unclipped_ccdf_follows_the_approximation(results):
    points = clipsweep.load_papr_ccdf(results)
    points = points[np.isinf(points["cr"])]
    assert set(points["papr_frames"]) == {12 * 2000}
    level = points["papr_db"][np.argmax(points["ccdf"] < 0.01)]
    above, below = theory.papr_ccdf([level - 0.3, level + 0.3], subcarriers=128)
    assert below < 0.01 < above


def test_the_tradeoff(results):
    hard, mild, unclipped = clipsweep.load_tradeoff(results, target_ber=1e-2)
    assert hard["papr_saved_db"] > mild["papr_saved_db"] > unclipped["papr_saved_db"] == 0
    assert hard["outcome"] == "not reached"
    assert theory.ber(unclipped["ebn0_db"], qam=16) == pytest.approx(1e-2, rel=0.1)


@pytest.mark.parametrize(
    ("options", "panels", "curves"),
    [
        ({}, 2, 2),
        ({"metric": "fer", "curves": "cr"}, 1, 4),
        ({"metric": "time", "x": "cr", "where": "ebn0_db=4..12"}, 3, 2),
        ({"kind": "ccdf"}, 1, 3),
    ],
    ids=str,
)
def test_panels_and_curves(results, options, panels, curves):
    fig = figure(results, **options)
    labels = {line.get_label() for line in fig.axes[0].lines}
    assert (len(fig.axes), sum(not label.startswith("_") for label in labels)) == (panels, curves)
