"""Segmented waveguides: their channel and constraints, against plain loops and another script."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pass_sim as ps
from pass_sim.model.places.segments import along_waveguides, spaced
from tests.helpers import scored
from tests.transcription import channel_of

MODES = ("selection", "aggregation", "multiplexing")
USERS = [[2.0, -3.5], [7.0, 2.0]]


def plain_channel(system, users, rows):
    """Each segment is a short waveguide of its own, with the users shifted to match."""
    length, found = system.length_m / system.segments, []
    for k, own in enumerate(np.split(np.arange(len(rows)), system.waveguides)):
        each = [
            channel_of(system, users - [m * length, 0, 0], [rows[r]] * system.waveguides)[k]
            for m, r in enumerate(own)
        ]
        used = max(sum(len(rows[r]) > 0 for r in own), 1)
        found += each if system.segment_mode == "multiplexing" else [sum(each) / np.sqrt(used)]
    return np.array(found)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("physics", [{}, {"channel": "room", "channel_options": {"reflection": 0}}])
def test_the_channel_is_that_of_short_waveguides(mode, physics):
    system = ps.System(segments=3, segment_mode=mode, attenuation_db_per_m=0.5, **physics)
    users, rows = ps.draw_users(system, 1)[0], [[0.1, 2.0], [], [3.0], [], [], [0.0, 1.0, 1.5]]
    expected = plain_channel(system, users, rows)
    assert ps.channel(system, users, rows) == pytest.approx(expected, rel=1e-9, abs=1e-18)
    precoder = np.random.default_rng(0).standard_normal((len(expected), 2)) * (0.01 + 0.02j)
    received = abs(precoder.T @ expected) ** 2
    own = received.diagonal()
    rates = np.log2(1 + own / (received.sum(axis=0) - own + system.noise_w))
    design = ps.Design(rows, precoder=precoder)
    assert ps.rates(system, users, design) == pytest.approx(rates)
    assert ps.outcome(system, users, design).chains == len(expected)
    row = ps.solve(lambda *_: design, system, [users]).iloc[0]
    assert ps.rates(system, users, ps.design_of(row)) == pytest.approx(rates)


# From the uplink script of arXiv:2509.10666 (DragonAim0597's SWAN repository): three segments of
# 1 m, and a user at (1.5, 0). The rates are without loss, and with 0.08 dB/m.
SWAN = {
    "selection": ([[], [0.5], []], 9.6575133180, 9.6442421347),
    "aggregation": ([[0.997889524206], [0.5], [0.003514114032]], 11.2147116166, 11.2014368821),
    "multiplexing": ([[1.0], [0.5], [0.0]], 11.2150638015, 11.2018221076),
}


@pytest.mark.parametrize("mode", MODES)
def test_it_matches_the_script_of_swan_and_the_search_reaches_its_rates(mode):
    rows, *rates = SWAN[mode]
    for loss, rate in zip((0, 0.08), rates, strict=True):
        keys = {"link": "uplink", "waveguides": 1, "antennas": 1, "power_dbm": 10, "length_m": 3}
        keys |= {"segments": 3, "segment_mode": mode, "attenuation_db_per_m": loss}
        given = scored(ps.Design(rows, [0.01]), [[1.5, 0]], **keys)
        assert given.feasible
        assert given.sum_rate == pytest.approx(rate, abs=1e-9)
        found = ps.solve("multiplexing", ps.System(**keys), [[1.5, 0]]).iloc[0]
        assert found.feasible
        assert found.sum_rate >= rate - 1e-9


@pytest.mark.parametrize(
    ("mode", "first_rows", "activation", "violations"),
    [
        ("aggregation", [[1.0], [2.0]], "continuous", []),
        ("aggregation", [[], []], "continuous", []),
        ("selection", [[1.0], [2.0]], "continuous", ["segments"]),
        ("aggregation", [[4.999], [0.001]], "continuous", ["spacing"]),
        ("aggregation", [[5.0], [0.0]], "discrete", ["sites"]),
        ("aggregation", [[], [7.0]], "continuous", ["range"]),
        ("aggregation", [[1, 2, 3, 4, 5], []], "continuous", ["antennas"]),
    ],
)
def test_each_constraint_is_named(mode, first_rows, activation, violations):
    design = ps.Design([*first_rows, [0.0], []], [0.05, 0.05], activation=activation)
    assert scored(design, USERS, segments=2, segment_mode=mode, min_rate=0).violations == violations


def test_a_rounding_across_a_boundary_is_mended():
    gap = ps.System().spacing_m - 1e-6
    design = ps.Design([[5.0], [gap], [1.0], []], [0.05, 0.05])
    row = scored(design, USERS, segments=2, segment_mode="aggregation", min_rate=0)
    assert row.feasible
    assert row.positions_m[1] == pytest.approx([gap + 1e-6], abs=1e-12)


def test_each_segment_has_the_cap_of_its_waveguide():
    precoder = np.sqrt([[0.009, 0], [0.009, 0], [0, 0.04], [0, 0.04]])
    design, keys = ps.Design([[1.0]] * 4, precoder=precoder), {"segments": 2, "min_rate": 0}
    assert scored(design, USERS, feed_power_dbm=[10, 17], **keys).feasible
    assert scored(design, USERS, feed_power_dbm=[17, 10], **keys).violations == ["feed_power"]


@given(st.integers(0, 10**6))
def test_spaced_rows_stay_in_their_segments(seed):
    rng = np.random.default_rng(seed)
    system = ps.System(segments=5, antennas=3, length_m=15.01 * ps.System().spacing_m)
    x = rng.uniform(-0.01, 0.03, (10, 3))
    x = spaced(system, np.sort(np.where(rng.random(x.shape) < 0.2, np.nan, x)))
    assert not (x < 0).any()
    assert not (x > system.lengths_m[:, None]).any()
    assert not (np.diff(np.sort(along_waveguides(system, x))) < system.spacing_m - 1e-12).any()


@pytest.mark.parametrize(
    ("design", "mode", "said"),
    [
        (ps.Design([[1.0], [2.0]], [0.05, 0.05]), "selection", "one for each segment"),
        (ps.Design([[1.0]] * 4, [0.05, 0.05]), "multiplexing", "4 feeds, a design needs"),
        (ps.Design([[1.0]] * 4, precoder=np.eye(2)), "multiplexing", r"shape \(4, 2\)"),
        (ps.Design([[1.0]] * 4, precoder=np.eye(4, 2)), "aggregation", r"shape \(2, 2\)"),
        (
            ps.Design([[1.0]] * 4, [0.05] * 2, serving=[0, 2]),
            "aggregation",
            "one of the 2 waveguides",
        ),
    ],
)
def test_a_design_for_other_hardware_is_refused(design, mode, said):
    with pytest.raises(ps.PassSimError, match=said):
        scored(design, USERS, segments=2, segment_mode=mode)


def test_segments_that_are_too_short_are_refused():
    with pytest.raises(ValueError, match="lower segments, antennas"):
        ps.System(segments=500)


def test_the_toolkit_takes_rows_that_are_empty():
    system = ps.System(segments=2, segment_mode="aggregation", min_rate=0)
    rows, moved = [[2.0], [1.0], [], [2.0]], [[2.0 + 1e-8], [1.0], [], [2.0]]
    powers = ps.allocate_power(system, USERS, rows)
    best = ps.rates(system, USERS, rows, powers).sum()
    splits = [[share, 0.1 - share] for share in np.linspace(0, 0.1, 51)]
    assert best >= max(ps.rates(system, USERS, rows, each).sum() for each in splits) - 1e-6
    slopes = ps.gradient(system, USERS, rows, [0.05, 0.05])
    here, there = (ps.rates(system, USERS, x, [0.05, 0.05]).sum() for x in (rows, moved))
    assert slopes[0, 0] == pytest.approx((there - here) / 1e-8, rel=1e-3)
    assert np.isnan(slopes[2, 0])
