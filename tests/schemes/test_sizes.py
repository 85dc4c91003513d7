"""Within the limits, memory grows no faster than the job needs. Beyond them, a refusal is quick."""

import tracemalloc

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.schemes import limits
from tests.helpers import ROOT, solved

SECRET = {"listener_count": 1, "objective": "secrecy"}
BAND = {"bandwidth_mhz": 400}


@pytest.mark.parametrize(
    ("scheme", "keys", "words"),
    [
        ("hybrid-array", {"antennas": 1024, **SECRET}, "waveguides x antennas exceeds 512"),
        ("nulling", {"antennas": 1024, "waveguides": 8}, "waveguides x antennas exceeds 4,096"),
        ("nulling", {"waveguides": 32, **SECRET}, "waveguides x users exceeds 256"),
        ("robust-multiplexing", {"antennas": 1024}, "antennas exceeds 512"),
        ("discrete-multiplexing", {"antennas": 300, "positions": 600}, "antennas exceeds 512"),
        (
            "discrete-search",
            {"antennas": 1024, "positions": 2000, "subcarriers": 96, **BAND},
            "exceeds 262,144",
        ),
        ("tdma", {"user_count": 64, "subcarriers": 1024, **BAND}, "subcarriers x waveguides"),
    ],
)
def test_what_a_search_cannot_take_is_refused(scheme, keys, words):
    with pytest.raises(ps.PassSimError, match=words):
        solved(scheme, 1, **keys)


def test_the_manual_states_every_limit():
    page = (ROOT / "docs/limits.md").read_text()
    stated = [each for value in vars(limits).values() if type(value) is tuple for each in value]
    assert stated and all(f"{sizes} ≤ {most:,}" in page for sizes, most in stated)


def test_a_long_row_still_comes_near_the_bound():
    table = solved("nulling", 2, antennas=100)
    assert (table.bound - table.rate).between(0, 0.03).all()


def peak_mb(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_scattering_and_a_wide_uplink_are_worked_out_in_parts():
    system = ps.System(waveguides=1, antennas=1, channel="rician")
    row, users = np.linspace(0, 10, 300_000)[None], ps.draw_users(system, 1)[0]
    assert peak_mb(lambda: ps.channel(system, users, row)) < 120  # all the waves take 154 MB
    system = ps.System(waveguides=32, antennas=1, link="uplink", subcarriers=400, **BAND)
    design, users = ps.Design(np.ones((32, 1)), np.full(32, 0.1)), ps.draw_users(system, 1)[0]
    assert peak_mb(lambda: ps.rates(system, users, design)) < 300  # 420 MB for the covariances
