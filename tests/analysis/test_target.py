import math

import numpy as np
import pandas as pd
import pytest

import clipsweep
from clipsweep import theory

from .invented import grid, row, write

NAN = math.nan


def need_of(tmp_path, bers, target):
    """The curve has a point every 10 dB from 0, and a row without errors a bound near 1.8e-4."""
    rows = [
        row(frames=0, ebn0_db=10 * i) if ber is None else row(ber, ebn0_db=10 * i)
        for i, ber in enumerate(bers)
    ]
    (need,) = clipsweep.required_ebn0(clipsweep.load(write(tmp_path / "a.h5", rows)), target)
    return need


@pytest.mark.parametrize(
    ("bers", "target", "expected", "outcome"),
    [
        ([1e-1, 1e-2, 1e-4], 1e-3, 15, "reached"),
        ([1e-1, 1e-2], 1e-2, 10, "reached"),
        ([1e-2, 1e-3], 1e-2, 0, "reached"),
        ([1e-1, None, 1e-3], 1e-2, 10, "reached"),
        ([1e-1, 1e-3, 1e-1], 1e-2, 5, "reached, then lost"),
    ],
)
def test_interpolation_is_straight_in_log_ber(tmp_path, bers, target, expected, outcome):
    need = need_of(tmp_path, bers, target)
    assert (need["ebn0_db"], need["outcome"]) == (pytest.approx(expected), outcome)


@pytest.mark.parametrize(
    ("bers", "target", "bounds", "outcome"),
    [
        ([1e-1, 1e-2], 0.99e-2, (10, NAN), "not reached"),
        ([1e-2, 1e-3], 1e-1, (NAN, 0), "below the sweep"),
        ([0, 0], 1e-3, (NAN, 0), "below the sweep"),
        ([1e-1, 1e-2, 0], 1e-3, (10, 20), "bracketed"),
        ([1e-1, 1e-2, 0], 1e-6, (10, NAN), "too few frames"),
        ([None, 1e-3], 1e-2, (NAN, 10), "too few frames"),
        ([None], 1e-2, (NAN, NAN), "too few frames"),
    ],
)
def test_nothing_is_extrapolated(tmp_path, bers, target, bounds, outcome):
    need = need_of(tmp_path, bers, target)
    assert math.isnan(need["ebn0_db"])
    assert (need["ebn0_low_db"], need["ebn0_high_db"]) == pytest.approx(bounds, nan_ok=True)
    assert need["outcome"] == outcome


def test_the_interval_follows_the_band(tmp_path):
    table = clipsweep.load(write(tmp_path / "a.h5", [row(ebn0_db=0), row(1e-6, ebn0_db=40)]))
    table["ber_low"], table["ber_high"] = table["ber"] / 10, table["ber"] * 10
    (need,) = clipsweep.required_ebn0(table, 1e-4)
    assert need[["ebn0_low_db", "ebn0_db", "ebn0_high_db"]].item() == pytest.approx((10, 20, 30))


def test_each_curve_of_a_dataframe_gets_its_own_answer(tmp_path):
    rows = grid(
        lambda ebn0_db, qam, **_: theory.ber(ebn0_db, qam=qam),
        ebn0_db=range(0, 40, 2),
        qam=[4, 64],
        receiver=["none", "ep"],
    )
    frame = pd.DataFrame(clipsweep.load(write(tmp_path / "a.h5", rows)))
    needs = clipsweep.required_ebn0(frame[frame.receiver == "ep"], 1e-2)
    assert needs["qam"].tolist() == [4, 64]
    reached = [theory.ber(need["ebn0_db"], qam=need["qam"]) for need in needs]
    np.testing.assert_allclose(reached, 1e-2, rtol=0.01)


def test_bad_arguments(tmp_path):
    path = write(tmp_path / "a.h5", [row(seed=1), row(seed=2)])
    with pytest.raises(ValueError, match="seeds pooled"):
        clipsweep.required_ebn0(clipsweep.load(path, per_seed=True), 1e-3)
    with pytest.raises(ValueError, match=r"between 0 and 0\.5"):
        clipsweep.required_ebn0(clipsweep.load(path), 3)
