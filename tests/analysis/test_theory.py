import math

import numpy as np
import pytest

from clipsweep import theory

from .numpy_link import random_qam, to_time, transmit


def q_function(x):
    return math.erfc(x / math.sqrt(2)) / 2


@pytest.mark.parametrize("ebn0_db", [-10, 0, 9.6, 14])
def test_textbook_cases(ebn0_db):
    snr = 10 ** (ebn0_db / 10)
    distance = math.sqrt(0.8 * snr)
    qam16 = (3 * q_function(distance) + 2 * q_function(3 * distance) - q_function(5 * distance)) / 4
    for settings, expected in [
        ({"qam": 4, "channel": "awgn"}, q_function(math.sqrt(2 * snr))),
        ({"qam": 16, "channel": "awgn"}, qam16),
        ({"qam": 4, "channel": "etu"}, (1 - math.sqrt(snr / (1 + snr))) / 2),
    ]:
        assert theory.ber(ebn0_db, **settings) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("qam", theory.QAM_ORDERS)
@pytest.mark.parametrize(("taps", "antennas"), [(0, 1), (0, 2), (10, 1), (10, 3)])
def test_ber_matches_a_simulation(qam, taps, antennas):
    batch = transmit(
        400, subcarriers=64, qam=qam, cr=np.inf, ebn0_db=2, taps=taps, antennas=antennas
    )
    measured, error = batch.ber(batch.equalised())
    expected = theory.ber(2, qam=qam, channel="rayleigh" if taps else "awgn", antennas=antennas)
    assert abs(measured - expected) < 4 * error


def test_extremes_keep_their_precision():
    # QPSK with two branches tends to 3 / (4 snr)^2.
    assert theory.ber(300, qam=4, antennas=2) == pytest.approx(3 / 16e60, rel=1e-9, abs=0)
    assert theory.ber([-300, np.inf], qam=1024, antennas=64) == pytest.approx([0.5, 0])


def test_papr_approximation_is_within_a_quarter_decibel():
    symbols = random_qam(np.random.default_rng(1), 64, (4000, 256))
    power = abs(to_time(symbols, 8)) ** 2
    papr_db = 10 * np.log10(power.max(axis=1) / power.mean(axis=1))
    for probability in (0.1, 0.01):
        level = np.quantile(papr_db, 1 - probability)
        above, below = theory.papr_ccdf([level - 0.25, level + 0.25], subcarriers=256)
        assert below < probability < above


@pytest.mark.parametrize("settings", [{"qam": 32}, {"channel": "rice"}, {"antennas": 0}])
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        theory.ber(10, **settings)
