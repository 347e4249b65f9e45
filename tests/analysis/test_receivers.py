"""The library's receivers, on frames that clipsweep had no part in making."""

from functools import cache

import numpy as np
import pytest

import clipsweep
from clipsweep import theory

from .numpy_link import transmit

batch_of = cache(transmit)

# BER and its standard error from an independent double-precision model of the link and the
# receivers, at 512 carriers, 64-QAM, 10 taps and 27 dB. The key is (antennas, cr, p).
REFERENCE = {
    (1, 1.61, 128): {
        "none": (1.459e-2, 1.9e-4),
        "sabmp": (1.173e-2, 2.6e-4),
        "pa-fbmp": (4.387e-3, 1.4e-4),
        "wpal": (2.699e-3, 6.6e-5),
        "wpa-sabmp": (3.194e-3, 1.0e-4),
        "wpa-sabmp-est": (1.190e-2, 1.8e-4),
        "wpa-sabmp-ref": (2.941e-3, 8.6e-5),
        "wpa-sabmp-sharp": (2.530e-3, 6.4e-5),
        "cancel": (2.484e-3, 6.1e-5),
        "ep": (5.304e-4, 2.9e-5),
    },
    (1, 1.2, 128): {"none": (1.104e-1, 2.2e-4), "cancel": (2.310e-2, 4.9e-4)},
    (2, 1.61, 77): {
        "none": (1.017e-2, 1.4e-4),
        "wpa-sabmp-individual": (9.515e-4, 6.5e-5),
        "wpa-sabmp": (7.178e-4, 6.5e-5),
    },
}
# The same model with two interleaved users and 75 reserved tones each, good to about 7%.
TWO_USERS = {"none": 9.2e-3, "mu-joint": 1.0e-2, "mu-two-stage": 2.3e-3}


def ber_of(receiver, batch, **settings):
    known = {"is_known": batch.is_known, "known": batch.known}
    return batch.ber(
        clipsweep.recover(
            receiver, batch.received, batch.channel, **known, **batch.settings, **settings
        )
    )


@pytest.mark.parametrize(
    ("point", "receiver"), [(point, name) for point in REFERENCE for name in REFERENCE[point]]
)
def test_reference_ber(point, receiver):
    antennas, cr, p = point
    expected, expected_error = REFERENCE[point][receiver]
    measured, error = ber_of(receiver, batch_of(600, antennas=antennas, cr=cr), p=p)
    margin = 4 * np.hypot(error, expected_error)
    assert measured < expected + margin
    assert receiver == "ep" or measured > expected - margin


@pytest.mark.parametrize("receiver", TWO_USERS)
def test_two_users(receiver):
    measured, error = ber_of(receiver, batch_of(300, users=2, empty=75), p=75)
    expected = TWO_USERS[receiver]
    assert abs(measured - expected) < 4 * np.hypot(error, 0.07 * expected)


@pytest.mark.parametrize("receiver", ["none", "wpa-sabmp", "cancel", "ep"])
@pytest.mark.parametrize(("qam", "taps", "antennas"), [(4, 0, 1), (16, 10, 2), (1024, 10, 1)])
def test_without_clipping_every_receiver_meets_the_closed_form(receiver, qam, taps, antennas):
    batch = batch_of(
        300, subcarriers=100, qam=qam, cr=np.inf, ebn0_db=5, taps=taps, antennas=antennas
    )
    measured, error = ber_of(receiver, batch)
    expected = theory.ber(5, qam=qam, channel="rayleigh" if taps else "awgn", antennas=antennas)
    assert abs(measured - expected) < 4 * error


@pytest.mark.parametrize(("cr", "share"), [(1.61, 0.3), (1.2, 0.02)])
def test_ep_beats_the_unclipped_link(cr, share):
    measured, _ = ber_of("ep", batch_of(600, antennas=1, cr=cr))
    assert measured < share * theory.ber(27)


ONE_USER = [
    {"oversampling": 4},
    {"oversampling": 2, "subcarriers": 301},
    {"oversampling": 4, "antennas": 2},
    {"pilots": 16},
    {"pilots": 16, "empty": 200, "oversampling": 2},
]
SEVERAL_USERS = [
    {"users": 2, "empty": 20},
    {"users": 3, "empty": 20, "allocation": "adjacent", "antennas": 2, "oversampling": 2},
]


@pytest.mark.parametrize(
    ("receiver", "link"),
    [("ep", link) for link in ONE_USER] + [("cancel", link) for link in ONE_USER + SEVERAL_USERS],
    ids=str,
)
def test_a_receiver_that_models_the_clipper_removes_its_errors(receiver, link):
    """At 45 dB nearly every error is the clipper's, and a wrong model of it leaves most."""
    batch = batch_of(40, cr=1.5, ebn0_db=45, **link)
    p = {"p": link["empty"]} if "users" in link else {}
    assert ber_of(receiver, batch, **p)[0] < ber_of("none", batch, **p)[0] / 20
