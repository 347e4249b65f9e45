import numpy as np
import pytest

import clipsweep

from .invented import row, write


def distributions(tmp_path, rows, *keys):
    """For each transmitter, its frames and the share of them at 6 dB or more."""
    points = clipsweep.load_papr_ccdf(write(tmp_path / "a.h5", rows))
    return points[points["papr_db"] == 6][[*keys, "papr_frames", "ccdf"]].tolist()


def test_receivers_of_one_point_share_their_frames(tmp_path):
    rows = [row(receiver="none", papr={5: 10}), row(receiver="ep", papr={5: 30, 7: 10})]
    assert distributions(tmp_path, rows) == [(40, 0.25)]


def test_other_seeds_and_receive_settings_add(tmp_path):
    rows = [
        row(ebn0_db=10, p=128, seed=1, papr={5: 10}),
        row(ebn0_db=20, p=128, seed=1, papr={5: 10}),
        row(ebn0_db=10, p=100, seed=1, papr={5: 10}),
        row(ebn0_db=10, p=128, seed=2, papr={6: 10}),
    ]
    assert distributions(tmp_path, rows) == [(40, 0.25)]


def test_unclipped_is_one_curve_whatever_its_cr(tmp_path):
    rows = [
        row(cr=1.5, receiver="none", papr={4: 10}),
        row(cr=1.5, receiver="unclipped", papr={9: 10}),
        row(cr=np.inf, receiver="none", papr={9: 20}),
        row(cr=np.inf, receiver="unclipped", papr={9: 20}),
    ]
    assert distributions(tmp_path, rows, "cr") == [(1.5, 10, 0), (np.inf, 30, 1)]


@pytest.mark.parametrize(
    "change",
    [
        {"cr": 2.0},
        {"oversampling": 4},
        {"subcarriers": 256},
        {"qam": 4},
        {"users": 3},
        {"p": 20},
        {"allocation": "adjacent"},
        {"estimator": "mmse"},
    ],
    ids=str,
)
def test_different_transmitters_stay_apart(tmp_path, change):
    base = {"cr": 1.5, "oversampling": 1, "subcarriers": 512, "qam": 64, "users": 2, "p": 10}
    base |= {"allocation": "interleaved", "estimator": "perfect"}
    rows = [row(**base, papr={5: 10}), row(**base | change, papr={7: 10})]
    assert sorted(distributions(tmp_path, rows)) == [(10, 0), (10, 1)]


def tradeoff_rows(receivers=("unclipped", "none")):
    """The BER falls a decade in 10 dB. Clipping at CR 1 costs `none` 10 dB, and at CR 2 nothing."""
    return [
        row(
            10 ** (-ebn0_db / 10 + (receiver == "none" and cr == 1)),
            ebn0_db=ebn0_db,
            cr=cr,
            receiver=receiver,
            papr={11 if receiver == "unclipped" else 3 * cr: 1000},
        )
        for ebn0_db in (20, 30, 40)
        for cr in (1, 2)
        for receiver in receivers
    ]


def test_tradeoff_joins_papr_saved_and_ebn0_needed(tmp_path):
    table = clipsweep.load_tradeoff(write(tmp_path / "a.h5", tradeoff_rows()), target_ber=10**-2.5)
    assert table[["receiver", "cr"]].tolist() == [("none", 1), ("none", 2), ("unclipped", np.inf)]
    assert table["papr_saved_db"] == pytest.approx([8, 5, 0])
    assert table["ebn0_db"] == pytest.approx([35, 25, 25])


def test_tradeoff_needs_a_baseline(tmp_path):
    with pytest.raises(ValueError, match="add the receiver 'unclipped'"):
        clipsweep.load_tradeoff(write(tmp_path / "a.h5", tradeoff_rows(["none"])), target_ber=1e-3)
