"""The program against an independent double-precision model of the same link and receivers.

tests/fixtures/reference.csv holds that model's BERs, with their standard errors across frames.
"""

import csv
import itertools
import math
from pathlib import Path

import pytest
from runs import read, settings

with (Path(__file__).parents[1] / "fixtures/reference.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))
AXES = ("subcarriers", "qam", "taps", "antennas", "ebn0_db", "cr", "p")
POINTS = {
    " ".join(point): list(rows)
    for point, rows in itertools.groupby(
        REFERENCE, lambda row: tuple(f"{axis}={row[axis]}" for axis in AXES)
    )
}
SIGMAS = 4


@pytest.fixture
def simulate(clipsweep, write_sweep, tmp_path):
    """Exactly that many frames; returns a dict of columns for each row."""

    def run(frames, receivers, *assignments):
        sweep = write_sweep(f"[grid]\nreceivers = {', '.join(receivers)}\n")
        limits = [f"min_frames={frames}", f"max_frames={frames}"]
        clipsweep("run", sweep, "-o", "out.h5", "--fresh", *settings(*limits, *assignments))
        table = read(tmp_path / "out.h5")
        table["receiver"] = [name.decode() for name in table["receiver"]]
        return [{name: table[name][i] for name in table} for i in range(len(table["ber"]))]

    return run


def standard_error(row):
    return (row["ber_high"] - row["ber_low"]) / (2 * 1.96)


@pytest.mark.parametrize("point", POINTS)
def test_every_receiver_has_the_models_ber(simulate, point):
    expected = {row["receiver"]: row for row in POINTS[point]}
    rows = simulate(POINTS[point][0]["frames"], expected, *point.split())
    assert len(rows) == len(expected)
    for row in rows:
        model = expected[row["receiver"]]
        spread = math.hypot(float(model["standard_error"]), standard_error(row))
        assert abs(row["ber"] - float(model["ber"])) < SIGMAS * spread, row["receiver"]


def test_two_users_have_the_models_ber(simulate):
    expected = {"unclipped": 2.0e-3, "none": 9.2e-3, "mu-joint": 1.0e-2, "mu-two-stage": 2.3e-3}
    rows = simulate(1000, expected, "users=2", "p=75")
    # The model's figures are good to about 7%.
    assert {row["receiver"]: row["ber"] for row in rows} == pytest.approx(expected, rel=0.2)


def test_the_estimators_have_the_models_mse(simulate):
    expected = {
        15: {"mmse": -21.3, "rc": -22.8, "cpa": -22.7, "rc-cpa": -24.0, "unclipped": -24.9},
        27: {"mmse": -23.8, "rc": -25.8, "cpa": -30.1, "rc-cpa": -32.0, "unclipped": -36.9},
    }
    grid = ["subcarriers=256", "cr=1.73", "ebn0_db=15, 27", "estimator=mmse, rc, cpa, rc-cpa"]
    found = {15: {}, 27: {}}
    for row in simulate(4000, ["none", "unclipped"], *grid):
        estimator = row["estimator"].decode()
        if row["receiver"] == "none":
            found[row["ebn0_db"]][estimator] = row["channel_mse_db"]
        elif estimator == "mmse":
            found[row["ebn0_db"]]["unclipped"] = row["channel_mse_db"]
    for ebn0_db, curves in expected.items():
        assert found[ebn0_db] == pytest.approx(curves, abs=0.4)


@pytest.mark.parametrize(("cr", "share"), [(1.61, 0.3), (1.2, 0.02)])
def test_ep_beats_unclipped_ofdm(simulate, cr, share):
    def exceeds(half_steps):
        snr = half_steps**2 * 6 * 10**2.7 / 42
        return (1 - math.sqrt(snr / (1 + snr))) / 2

    weights = {1: 7, 3: 6, 5: -1, 9: 1, 13: -1}
    unclipped = sum(weight * exceeds(steps) for steps, weight in weights.items()) / 12
    [row] = simulate(8000, ["ep"], f"cr={cr}")
    assert 0 < row["ber_high"] < share * unclipped
