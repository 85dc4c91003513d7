"""The examples of own variables, channels and waveguides: against closed forms, and against values
from other authors' code, which was run in Octave.
"""

import numpy as np
import pytest
from scipy.special import expit

import pass_sim as ps
from benchmarks.suite.problems import PROBLEMS
from examples.papers import coupling, echoes, feeds, over_the_air, two_antennas
from tests.helpers import ROOT

LAMBDA_M = 3e8 / 28e9


@pytest.mark.parametrize(
    "name", ["power_splitting", "over_the_air", "echoes", "feeds", "coupling", "two_antennas"]
)
def test_each_is_short(name):
    assert (ROOT / f"examples/papers/{name}.py").read_text().count("\n") <= 30


def test_a_lone_user_decodes_just_the_share_that_its_rate_needs():
    system = PROBLEMS["power splitting"].system.model_copy(update={"waveguides": 1, "antennas": 1})
    row = ps.solve("nulling", system, [[4, 1, 0]]).iloc[0]
    heard_w, sinr = system.power_w * system.eta**2 / 10, 2**13 - 1
    split = sinr * 1e-8 / (heard_w - sinr * system.noise_w)
    level = expit(1.5 * (1000 * (1 - split) * heard_w - 2.2))
    assert row.variables["split"] == pytest.approx([split], rel=1e-3)
    assert row.objective_value == pytest.approx(3.9 * (level - expit(-3.3)) / expit(3.3), rel=1e-4)


def test_over_the_air_reaches_the_threshold_rule_for_one_antenna():
    """Of Cao, Zhu, Xu and Huang: the weakest users send at full power, and the rest invert."""
    keys = {"waveguides": 1, "user_count": 4, "power_dbm": -10, "min_rate": 0, "link": "uplink"}
    goal = {"objective": over_the_air.mean_square_error, "objective_sense": "minimise"}
    (users,) = ps.draw_users(system := ps.System(**keys, **goal), 1)
    sizes = abs(ps.channel(system, users, "fixed")[0]) * np.sqrt(system.power_w / system.noise_w)
    sizes.sort()
    gains = sizes.cumsum() / (1 + (sizes**2).cumsum())
    errors = (np.minimum(gains[:, None] * sizes - 1, 0) ** 2).sum(axis=1) + gains**2
    found = ps.solve("conventional", system, users).objective_value[0]
    assert found == pytest.approx(errors.min() / 16, rel=1e-3)


@pytest.mark.parametrize(
    ("is_focused", "theirs"),
    [(False, [0.980339010096, 3.68584805546e-06]), (True, [0.115334001188, 4.33629182995e-07])],
)
def test_the_echoes_fisher_matrix_gives_published_bounds(is_focused, theirs):
    """From zhaolin820/near-field-integrated-sensing-and-communications."""

    def steering(metres, angle):
        x = np.linspace(-0.25, 0.25, 17)
        paths = np.hypot(metres * np.cos(angle) - x, metres * np.sin(angle)) - metres
        return np.exp(-2j * np.pi * paths / LAMBDA_M)

    place, step = np.array([5, np.pi / 4]), 1e-5
    sent = (steering(*place).conj()[:, None] if is_focused else np.eye(17)) / np.sqrt(17)

    def echo(at):
        return np.outer(steering(*at), steering(*at) @ sent).reshape(-1, 1)

    slopes = np.hstack([echo(place + by) - echo(place - by) for by in step * np.eye(2)]) / (
        2 * step
    )
    np.testing.assert_allclose(echoes.variances(echo(place), slopes), theirs, 1e-4)


def test_an_echo_on_one_waveguide_has_the_published_snr():
    """The setting of CollinFiske/isac-pass-noma-ddqn, with every antenna hearing every echo."""
    ends, design = [[[0, 33.5, 12], [100, 33.5, 12]]], ps.Design([np.arange(20, 91, 10)], [0.3])
    system = ps.System(waveguide_ends_m=ends, antennas=8, frequency_ghz=0.299792458 / LAMBDA_M)
    outcome = ps.outcome(system, [[0, 0]], design)
    h = outcome.channel_at([[50, 30]]).item()
    snr = abs(h * h * outcome.precoder.item()) ** 2 * 4e6 * 4 * np.pi / LAMBDA_M**2 / 2.5e-12
    assert 10 * np.log10(snr) == pytest.approx(50.5369916358, abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "left"),
    [
        ({"waveguide_model": feeds.middle}, lambda x: 10 ** (-0.03 * abs(x - 15))),
        (
            {"waveguide_model": feeds.both_ends, "ports": 2},
            lambda x: (10 ** (-0.03 * x) + 10 ** (-0.03 * (30 - x))) / 2,
        ),
    ],
)
def test_one_antenna_finds_the_best_place_for_each_feed(keys, left):
    system = ps.System(waveguides=1, antennas=1, length_m=30, attenuation_db_per_m=0.3, **keys)
    x = np.linspace(0, 30, 30_001)
    snr = system.power_w / system.noise_w * system.eta**2 * left(x) / ((x - 6) ** 2 + 10)
    found = ps.solve("multiplexing", system, [[6, 1, 0]]).sum_rate[0]
    assert found == pytest.approx(np.log2(1 + snr.max()), abs=1e-4)


def test_the_mutual_impedances_are_those_of_orfanidis():
    theirs = [67.2870329206 + 7.53257752076j, -12.5234074525 - 29.9079359347j]
    np.testing.assert_allclose(coupling.mutual_ohm(np.array([0.1, 0.5])), theirs, 1e-9)


@pytest.mark.parametrize(("dbm", "theirs"), [(0, 15.2157565051), (20, 40.5075199691)])
def test_block_diagonalisation_has_bjornsons_rate_and_is_a_floor(dbm, theirs):
    """From emilbjornson/one-or-multiple-streams."""
    system = PROBLEMS["users with two antennas"].system.model_copy(update={"power_dbm": dbm})
    users, x = (
        [[3, -3.05], [3, -2.95], [7, 2.95], [7, 3.05]],
        [[2, 2.5], [4, 6.5], [5, 7.2], [8, 8.4]],
    )
    design = two_antennas.block_diagonal(system, users, None, x)
    designs = design, ps.allocate_power(system, users, design)
    plain, best = (two_antennas.log_det(system, ps.outcome(system, users, d)) for d in designs)
    assert plain == pytest.approx(theirs, abs=1e-6) and best > plain
