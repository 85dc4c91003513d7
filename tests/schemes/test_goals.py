"""The search for any goal, against CVXPY, closed forms, brute force and its own special cases."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pass_sim as ps
from benchmarks.goals import CORNERS, FLOORS, reached
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import solved
from tests.transcription import antenna_channel, designs_of, rates_of

EFFICIENCY = {"objective": "energy-efficiency", "chain_power_w": 0.05, "power_dbm": 30}
ANY_GOAL = [name for name, scheme in BUILT_IN.items() if scheme.any_goal]


def array_channel(system, users):
    return antenna_channel(system, users).reshape(-1, len(users)) / np.sqrt(system.noise_w)


@pytest.mark.parametrize(
    ("name", "scheme"),
    [
        pytest.param(name, scheme, marks=[pytest.mark.slow] * (scheme != "nulling" or is_own))
        for name, (keys, floors) in FLOORS.items()
        for is_own in ["objective_sense" in keys]
        for scheme in floors
    ],
)
def test_the_floors_of_an_independent_prototype_are_reached(name, scheme):
    keys, floors = FLOORS[name]
    mean = reached(table := solved(scheme, 20, **keys), keys)
    if "objective_sense" in keys:
        assert table.feasible.all() and mean <= 1.02 * floors[scheme]
    else:
        assert mean >= 0.998 * floors[scheme]


@pytest.mark.slow
def test_a_minimum_rate_at_the_bound_is_met_wherever_it_can_be():
    assert solved("multiplexing", 20, min_rate=[2, 15]).feasible.sum() == 10


@pytest.mark.slow
@pytest.mark.parametrize("name", CORNERS)
def test_few_antennas_come_near_a_plain_search(name):
    scheme, drops, keys, rival = CORNERS[name]
    assert reached(solved(scheme, drops, **keys), keys) >= rival - 0.1


@pytest.mark.parametrize("cap_dbm", [None, -6])
def test_the_least_power_under_unequal_rates_and_caps_is_the_cone_programs(cap_dbm):
    keys = {"objective": "min-power", "min_rate": [4, 7], "feed_power_dbm": [cap_dbm, None]}
    system, table = ps.System(**keys), solved("digital-array", 4, **keys)
    for row in table.itertuples():
        h = array_channel(system, np.array(row.users_m)) * np.sqrt(1e-3)
        w = cp.Variable(h.shape, complex=True)  # in the root of mW
        rules = [
            cp.real(h[:, u] @ w[:, u])
            >= np.sqrt(2**rate - 1) * cp.norm(cp.hstack([h[:, u] @ w[:, 1 - u], 1]))
            for u, rate in enumerate(system.min_rate)
        ]
        if cap_dbm:
            rules.append(cp.norm(w[:4], axis=1) <= 10 ** (cap_dbm / 20))
        least = cp.Problem(cp.Minimize(cp.sum_squares(w)), rules).solve(cp.CLARABEL)
        assert row.feasible and 1e3 * row.watts == pytest.approx(least, rel=1e-3)


def test_one_users_efficiency_under_caps_is_the_convex_optimum():
    keys = EFFICIENCY | {"user_count": 1, "feed_power_dbm": [0, 10], "amplifier_efficiency": 0.5}
    for row in solved("digital-array", 3, **keys).itertuples():
        h = abs(array_channel(ps.System(**keys), np.array(row.users_m))[:, 0])
        p = cp.Variable(8, nonneg=True)  # in mW; the SNR (sum of h sqrt(p))^2 is concave in it
        snr = cp.pnorm(cp.multiply(h**2 / 1e3, p), 0.5)
        drawn_w = cp.sum(p) / 1e3 / 0.5 + 8 * 0.05
        surplus = cp.log1p(snr) / np.log(2) - row.energy_efficiency * drawn_w
        best = cp.Problem(cp.Maximize(surplus), [p <= np.repeat([1, 10], 4)]).solve(cp.CLARABEL)
        assert row.feasible and abs(best) < 1e-3


def test_the_uplinks_weighted_rate_is_that_of_the_best_corner_of_its_region():
    keys = {"link": "uplink", "user_count": 3, "user_weights": [1, 5, 2], "min_rate": 0}
    for row in solved("digital-array", 3, **keys).itertuples():
        h = array_channel(ps.System(**keys), np.array(row.users_m)) * np.sqrt(0.1)
        sets = [h[:, who] for who in ([1], [1, 2], [0, 1, 2])]
        sums = [np.linalg.slogdet(np.eye(8) + each @ each.conj().T)[1] / np.log(2) for each in sets]
        assert row.weighted_rate == pytest.approx(np.dot([3, 1, 1], sums), rel=1e-5)


def test_the_uplinks_least_power_is_at_most_that_of_its_best_order():
    keys = {"link": "uplink", "objective": "min-power", "min_rate": 4}
    system = ps.System(**keys)
    for row in solved("conventional", 3, **keys).itertuples():
        h = antenna_channel(system, np.array(row.users_m), 1)[:, 0] / np.sqrt(system.noise_w)
        totals = []
        for first, last in (h.T, h.T[::-1]):
            of_last = 15 / np.vdot(last, last).real
            noise = np.eye(2) + of_last * np.outer(last, last.conj())
            totals.append(of_last + 15 / np.vdot(first, np.linalg.solve(noise, first)).real)
        alone = (15 / (abs(h) ** 2).sum(axis=0)).sum()  # time sharing may come nearer to this
        assert row.feasible and alone <= row.watts <= min(totals) * (1 + 1e-4)


def test_fair_time_slots_are_as_long_as_the_weights():
    keys = {"objective": "proportional-fair", "user_count": 3, "user_weights": [1, 2, 5]}
    table = solved("tdma", 2, options={"slots": "optimised"}, min_rate=0, **keys)
    for slots in table.slots:
        np.testing.assert_allclose(
            [slot["share"] for slot in slots], [1 / 8, 2 / 8, 5 / 8], atol=1e-3
        )


@pytest.mark.parametrize("power_dbm", [-20, 30])
def test_on_a_few_sites_it_finds_the_optimum_by_brute_force(power_dbm):
    keys = {"positions": 7, "antennas": 2, "user_weights": [4, 1], "min_rate": 0}
    system = ps.System(power_dbm=power_dbm, **keys)
    rows = list(itertools.combinations(system.sites_m, 2))
    layouts = np.array(list(itertools.product(rows, rows)))[:, None]
    split = 1 / (1 + np.exp(np.linspace(-14, 14, 141)))[:, None]
    powers = np.hstack([split, 1 - split]) * system.power_w
    for row in solved("discrete-search", 3, power_dbm=power_dbm, **keys).itertuples():
        best = (ps.rates(system, row.users_m, layouts, powers) @ [4, 1]).max()
        assert row.weighted_rate >= best * (1 - 1e-5)


def test_noma_from_one_antenna_finds_the_order_and_place_by_brute_force():
    keys = {"waveguides": 1, "antennas": 1, "user_count": 2, "user_weights": [1, 3], "min_rate": 1}
    system, split = ps.System(**keys), 1 / (1 + np.exp(np.linspace(-12, 12, 241)))[:, None]
    layouts, powers = (
        np.linspace(0, 10, 101).reshape(-1, 1, 1, 1),
        np.hstack([split, 1 - split]) / 10,
    )
    for row in solved("noma", 3, **keys).itertuples():
        each = [
            ps.rates(system, row.users_m, layouts, powers, serving=[0, 0], sic_order=order)
            for order in ([0, 1], [1, 0])
        ]
        assert (
            row.weighted_rate >= max((r @ [1, 3])[r.min(axis=-1) >= 1].max() for r in each) - 1e-3
        )


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (-1e12, 0), (1, -1e4)])
def test_a_functions_unit_sign_and_offset_do_not_matter(unit, offset):
    def efficiency(system, outcome):
        return unit * outcome.rates.sum() / (outcome.power_w + 0.1) + offset

    sense = "maximise" if unit > 0 else "minimise"
    own = solved("nulling", 3, objective=efficiency, objective_sense=sense, power_dbm=30)
    built_in = solved("nulling", 3, **EFFICIENCY).energy_efficiency
    np.testing.assert_allclose((own.objective_value - offset) / unit, built_in, 1e-3)


@pytest.mark.parametrize("scheme", ["nulling", "digital-array", "noma"])
def test_a_function_with_corners_or_steps_reaches_its_exact_twin(scheme):
    keys = {"min_rate": 0, "power_dbm": 0}
    fair = solved(scheme, 2, objective="max-min", **keys).worst
    own = solved(scheme, 2, objective=lambda _, o: min(o.rates[0], o.rates[1] / 2), **keys)
    for row, worst in zip(own.itertuples(), fair, strict=True):
        assert row.objective_value > worst / 2 and row.rates[1] / 2 == pytest.approx(
            row.rates[0], 5e-3
        )

    def cost(system, outcome):
        return outcome.power_w + 10 * (outcome.rates < 3).sum()

    least = solved(scheme, 2, objective="min-power", min_rate=3).watts
    own = solved(scheme, 2, objective=cost, objective_sense="minimise", min_rate=0)
    assert (own.objective_value < 1.05 * least).all()


@pytest.mark.parametrize("scheme", ["nulling", "hybrid-array"])
def test_own_constraints_in_raw_units_reach_their_built_in_twins(scheme):
    def margins(system, outcome):
        return [1e12 * (outcome.rates[1] - 13), 1e-12 * (0.03 - outcome.feed_powers_w[:1])]

    twin = solved(scheme, 3, min_rate=[2, 13], feed_power_dbm=[10 * np.log10(30), None])
    own = solved(scheme, 3, constraints=margins)
    assert twin.feasible.any() and list(own.feasible) == list(twin.feasible)
    np.testing.assert_allclose(own.rate, twin.rate, 5e-3)


@pytest.mark.slow
def test_a_beam_at_a_point_reaches_what_a_listener_there_would_get():
    @ps.batched
    def power(system, outcome):
        return (abs(outcome.field_at([[9, 1, 0]])) ** 2).sum(axis=(1, 2))

    users = ps.draw_users(ps.System(), 2)
    for scheme in ("nulling", "digital-array"):
        own = ps.solve(scheme, ps.System(objective=power), users)
        twin = ps.solve(scheme, ps.System(objective="listener-power"), users, listeners=[[9, 1]])
        assert (own.objective_value >= 0.97 * twin.listener_power_w.map(np.sum)).all()


def _spread(system, outcome):
    return outcome.rates.min() - 1e-2 * np.ptp(outcome.antennas_m[:, 0])


GOALS = [
    EFFICIENCY,
    {"objective": "proportional-fair"},
    {"objective": _spread},
    {"objective": "max-min", "constraints": lambda system, outcome: 0.01 - outcome.power_w},
]
PHYSICS = [{}, {"radiation": "adjustable"}, {"channel": "room"}]
PHYSICS += [{"bandwidth_mhz": 400, "subcarriers": 9, "radiation": "proportional"}]


@pytest.mark.parametrize("scheme", ANY_GOAL)
@settings(max_examples=5)
@given(data=st.data(), seed=st.integers(0, 1000))
@pytest.mark.mostly_slow
def test_any_goal_in_any_physics_gets_a_valid_design_that_is_no_worse_than_a_blind_one(
    scheme, data, seed
):
    known, k = BUILT_IN[scheme], data.draw(st.integers(1, 2))
    physics, uplink = data.draw(st.sampled_from(PHYSICS)), known.uplink and data.draw(st.booleans())
    count = 3 if uplink or known.users in ("any", "U >= K") else k
    keys = physics | {"waveguides": k, "user_count": count, "positions": 6, "min_rate": 0.0}
    keys |= {
        "antennas": data.draw(st.sampled_from([1, 3])),
        "link": "uplink" if uplink else "downlink",
    }
    goal = data.draw(st.sampled_from(GOALS))
    keys |= {"power_dbm": goal.get("power_dbm", 20)}
    choices = {key: values for key, values in known.options.items() if isinstance(values[0], str)}
    options = {key: data.draw(st.sampled_from(values)) for key, values in choices.items()}
    system, plain = ps.System(**keys | goal), ps.System(**keys)
    users = ps.draw_users(system, 1, seed)
    row = ps.solve(scheme, system, users, options=options, solver={"effort": 0.1}).iloc[0]
    assert row.feasible
    if not physics:
        np.testing.assert_allclose(
            row.rates, rates_of(system, users[0], designs_of(row)), atol=1e-5
        )
    if "constraints" in goal:
        assert sum(row.powers_w) <= 0.01 and min(row.rates) > 0
        return
    design = ps.design_of(ps.solve(scheme, plain, users, options=options))
    blind = ps.solve(lambda *_: design, system, users).iloc[0]
    assert row.iloc[-1] >= blind.iloc[-1] - 1e-9 and not (
        row.bound_applies and row.iloc[-1] > row.bound + 1e-9
    )


@pytest.mark.parametrize("scheme", [name for name in BUILT_IN if name not in ANY_GOAL])
@pytest.mark.parametrize("goal", [EFFICIENCY, {"objective": "secrecy", "listener_count": 1}])
def test_the_papers_schemes_are_scored_and_marked_blind(scheme, goal):
    with pytest.warns(UserWarning, match="for the paper's sum rate, but scored by the stated goal"):
        table = solved(scheme, 2, **goal)
    plain = solved(scheme, 2, power_dbm=goal.get("power_dbm", 20))
    assert list(table.sum_rate) == list(plain.sum_rate)


@pytest.mark.slow
def test_allocate_power_and_a_measured_channel_follow_the_goal():
    system = ps.System(**EFFICIENCY)
    row = solved("mrt", 1).iloc[0]
    grid = np.geomspace(1e-5, 0.5, 200)
    powers = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)

    def efficiency(powers_w):
        rates = ps.rates(system, row.users_m, row.positions_m, powers_w)
        return rates.sum(axis=-1) / (powers_w.sum(axis=-1) + 0.1) * (rates.min(axis=-1) >= 2 - 1e-6)

    best = efficiency(powers).max()
    assert efficiency(ps.allocate_power(system, row.users_m, row.positions_m)) >= best
    assert efficiency(ps.allocate_power(system, row.users_m, ps.design_of(row)).powers_w) >= best
    measured = ps.System(csi="measured", **EFFICIENCY)
    table = ps.solve(lambda *_: ps.design_of(row), measured, [row.users_m])
    assert table.energy_efficiency[0] >= best
    errors = EFFICIENCY | {"placement_error_mm": 1, "blockage_per_m": 0.05, "min_rate": 0}
    for scheme in ("tdma", "noma", "hybrid-array"):
        nominal, adapted = (solved(scheme, 2, csi=csi, **errors) for csi in ("nominal", "measured"))
        assert (
            adapted.feasible.all()
            and (adapted.energy_efficiency >= nominal.energy_efficiency).all()
        )
