"""Each baseline against what a referee would try in its place."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pass_sim as ps
from pass_sim.optim.precoding.downlink import best_precoder
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import scored, solved
from tests.schemes.test_architectures import random_channel, rates_of
from tests.schemes.test_scenarios import GENERAL, merits, scenarios


@pytest.mark.parametrize("scheme", GENERAL)
@settings(max_examples=8)
@given(data=st.data(), seed=st.integers(0, 1000))
@pytest.mark.mostly_slow
def test_no_outage_where_its_own_max_min_design_has_none(scheme, data, seed):
    """The minimum rate is put just below what that design reaches."""
    system, options = data.draw(scenarios(scheme).filter(lambda pair: pair[0].link == "downlink"))
    users = ps.draw_users(system, 1, seed)

    def row(objective, min_rate):
        keys = {"objective": objective, "min_rate": min_rate}
        return ps.solve(scheme, system.model_copy(update=keys), users, options=options).iloc[0]

    floor = max(0.99 * min(row("max-min", 0).rates), 1e-3)
    served = row("max-min", floor).feasible
    assert row("sum-rate", floor).feasible >= served <= row("min-power", floor).feasible


def test_every_scheme_of_ours_is_among_those():
    papers = {"gaa", "mrt", "matching", "gaa-discrete", "es"}
    assert set(BUILT_IN) - papers - set(GENERAL) == {"robust", "robust-multiplexing"}


UPLINK = {"link": "uplink", "power_dbm": 0, "user_area": "room", "length_m": 40, "user_count": 3}
CORNERS = [
    {"antennas": 1, "waveguides": 3, "min_rate": 0},
    {"antennas": 1, "objective": "max-min", "min_rate": 0, "user_area": "room"},
    {"antennas": 1, "objective": "min-power", "min_rate": 1},
    {"antennas": 2, "power_dbm": -20, "min_rate": 0, "user_area": "room"},
    {"antennas": 2, "power_dbm": 50},
    {"min_rate": 12},
]


@pytest.mark.parametrize(
    ("twins", "keys"),
    [
        *product(
            [("nulling", "discrete-search"), ("multiplexing", "discrete-multiplexing")], CORNERS
        ),
        *product(
            [("multiplexing", "discrete-multiplexing")],
            [UPLINK | {"antennas": n, "min_rate": r} for n, r in ((1, 0), (1, 3), (2, 3.5))],
        ),
    ],
)
def test_a_continuous_scheme_is_not_below_its_twin_on_sites(twins, keys):
    free, on_sites = (
        merits(solved(s, 8, **keys), keys.get("objective", "sum-rate")) for s in twins
    )
    assert free.mean() >= on_sites.mean() - 1e-6


@pytest.mark.parametrize("objective", ["sum-rate", "max-min", "min-power"])
def test_noma_leaves_a_waveguide_idle_where_one_cluster_is_better(objective):
    def one_cluster(system, users, rng):
        x = np.full((2, 1), users[:, 0].mean())
        gains = abs(ps.channel(system, users, x)) ** 2
        k = gains.min(axis=1).argmax()
        streams = {"serving": [k] * 4, "sic_order": np.argsort(gains[k])}
        return ps.Design(x, ps.allocate_power(system, users, x, **streams), **streams)

    keys = {"antennas": 1, "user_count": 4, "objective": objective}
    ours, plain = (solved(scheme, 4, **keys) for scheme in ("noma", one_cluster))
    assert plain.feasible.all() and (merits(ours, objective) >= merits(plain, objective)).all()


@pytest.mark.parametrize("users", [3, 5, 7])
def test_the_precoder_is_never_below_zero_forcing_with_the_best_selection(users):
    rng = np.random.default_rng(users)
    for _ in range(10):
        channel = 30 * (random_channel(rng, users)[:, :1] + 0.05 * random_channel(rng, users))
        best = 0
        for size in range(1, users + 1):
            for some in combinations(range(users), size):
                costs = (abs(np.linalg.pinv(channel[:, some].T)) ** 2).sum(axis=0)
                if (level := (1 + costs.sum()) / size) > costs.max():
                    best = max(best, np.log2(level / costs).sum())
        assert rates_of(channel, best_precoder(channel, 0.0)[0]).sum() >= best - 1e-7


@pytest.mark.parametrize(("min_rate", "order"), [(2, [0, 1]), (2, [1, 0]), (0.8, None)])
def test_the_uplink_controls_power_as_well_as_a_grid_does(min_rate, order):
    keys = {"link": "uplink", "waveguides": 1, "antennas": 1, "user_count": 2, "min_rate": min_rate}
    system, users, x = ps.System(**keys), [[3, 0, 0], [6, 2, 0]], [[4.0]]
    grid = 0.1 * np.array(list(product(np.logspace(-3, 0, 150), repeat=2)))
    rates = ps.rates(system, users, x, grid, sic_order=order)
    assert rates[-1].min() < min_rate  # at full power
    best = rates.sum(axis=1)[rates.min(axis=1) >= min_rate].max()
    ours = ps.Design(x, ps.allocate_power(system, users, x, sic_order=order), sic_order=order)
    full = ps.Design(x, [0.1, 0.1], sic_order=order)
    for row in (scored(ours, users, **keys), scored(full, users, csi="measured", **keys)):
        assert row.feasible and row.sum_rate >= best - 1e-6


@pytest.mark.parametrize("objective", ["sum-rate", "max-min", "min-power"])
def test_optimised_slots_follow_a_measured_channel_and_equal_ones_stay(objective):
    keys = {
        "csi": "measured",
        "placement_error_mm": 1,
        "objective": objective,
        "knows_errors": False,
    }
    best, equal = (solved("tdma", 6, options={"slots": s}, **keys) for s in ("optimised", "equal"))
    assert best.feasible.all() and (merits(best, objective) >= merits(equal, objective)).all()
    assert {slot["share"] for slots in equal.slots for slot in slots} == {0.5}
    assert objective == "max-min" or np.allclose(best.worst, 2, atol=1e-6)


def test_a_users_flexible_slots_get_the_best_shares():
    users, x = [[2, -3, 0], [7, 5, 0]], [[2], [7]]
    slots = [ps.Design(x, p, share=0.5, flexible_share=True) for p in ([0.1, 0], [0, 0.1])]
    peaks = 2 * np.array(scored(slots, users).rates)
    np.testing.assert_allclose(
        scored(slots, users, csi="measured").rates, [peaks[0] * (1 - 2 / peaks[1]), 2], atol=1e-5
    )
