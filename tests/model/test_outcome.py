"""`ps.outcome` and `ps.design_of` against the model in plain loops, and the goals' bounds."""

import cvxpy as cp
import numpy as np
import pytest

import pass_sim as ps
from pass_sim.model.goals.water_filling import best_efficiency, best_weighted_rate
from tests.helpers import scored
from tests.transcription import feeds_channel, rates_of

POINTS = np.array([[1.0, 2, 0], [7, -3, 1], [4, 0, 0]])
KINDS = [
    ("mrt", {}, {}, 8),
    ("noma", {"user_count": 3}, {}, 8),
    ("tdma", {"user_count": 3}, {}, 24),
    ("tdma", {}, {"placement": "shared", "slots": "equal"}, 8),
    ("conventional", {}, {}, 2),
    ("hybrid-array", {}, {}, 8),
    ("digital-array", {"array_axis": "y"}, {}, 8),
]


def signal_of(system, design):
    if design.precoder is not None:
        return design.precoder
    serving = np.arange(system.user_count) if design.serving is None else design.serving
    return np.eye(system.waveguides)[:, serving] * np.sqrt(design.powers_w)


@pytest.mark.parametrize(("scheme", "keys", "options", "antennas"), KINDS)
def test_an_outcome_matches_the_transcription(scheme, keys, options, antennas):
    system = ps.System(min_rate=0.5, **keys)
    (users,) = ps.draw_users(system, 1)
    row = ps.solve(scheme, system, [users], options=options).iloc[0]
    design = ps.design_of(row)
    slots = design if isinstance(design, list) else [design]
    outcome = ps.outcome(system, users, design, listeners=POINTS)

    fields = [feeds_channel(system, POINTS, d).T @ signal_of(system, d) for d in slots]
    heard_w = sum(d.share * abs(field) ** 2 for d, field in zip(slots, fields, strict=True))
    sent_w = sum(d.share * abs(signal_of(system, d)) ** 2 for d in slots)
    np.testing.assert_allclose(outcome.rates, rates_of(system, users, slots), atol=1e-6)
    np.testing.assert_allclose(outcome.listener_power_w, heard_w, 1e-6)
    np.testing.assert_allclose(abs(outcome.field_at(POINTS)) ** 2, heard_w, 1e-6)
    np.testing.assert_allclose(outcome.feed_powers_w, sent_w.sum(axis=1))
    np.testing.assert_allclose(outcome.stream_powers_w, sent_w.sum(axis=0))
    assert outcome.power_w == pytest.approx(sent_w.sum())
    assert outcome.chains == (8 if scheme == "digital-array" else 2)
    assert outcome.antennas_m.shape == (antennas, 3) and (outcome.antennas_m[:, 2] == 3).all()
    if len(slots) == 1:
        np.testing.assert_allclose(outcome.field_at(POINTS), fields[0], 1e-6)
        np.testing.assert_array_equal(outcome.antennas_m[:, 0], np.ravel(design.positions_m))
    if scheme == "digital-array":
        np.testing.assert_array_equal(outcome.antennas_m[:, 1], system.full_array_y_m.ravel())


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("digital-array", {"bandwidth_mhz": 400, "subcarriers": 3}),
        ("discrete-adaptive", {"radiation": "adjustable"}),
        ("hybrid-array", {"link": "uplink"}),
    ],
)
def test_a_row_gives_back_its_design(scheme, keys):
    system = ps.System(**keys)
    table = ps.solve(scheme, system, users := ps.draw_users(system, 1))
    for row in (table, table.iloc[0], next(table.itertuples()), table.to_dict("records")[0]):
        np.testing.assert_allclose(ps.rates(system, users[0], ps.design_of(row)), table.rates[0])


def test_what_is_no_outcome_is_refused_by_name():
    system, users = ps.System(), [[1, 2], [3, -4]]
    design = ps.Design([[1], [3]], [0.05, 0.05])
    outcome = ps.outcome(system, users, design)
    outcome.rates[:] = 0
    assert outcome.rates.all() and (outcome.secrecy_rates == outcome.rates).all()
    with pytest.raises(AttributeError, match="Did you mean 'power_w'"):
        _ = outcome.power
    for call, said in [
        (lambda: outcome.field_at([1, 2, 3, 4]), r"shape \(P, 3\)"),
        (lambda: ps.outcome(system, users, [[1], [3]]), "takes a pass_sim.Design"),
        (lambda: ps.outcome(ps.System(listener_count=1), users, design), "the listeners"),
        (lambda: ps.outcome(ps.System(link="uplink"), users, design).field_at(POINTS), "uplink"),
        (lambda: ps.design_of(ps.solve("mrt", system, [users] * 2)), "one row, not 2"),
        (
            lambda: ps.design_of(ps.solve(lambda *_: None, system, [users], on_error="outage")),
            "no design",
        ),
    ]:
        with pytest.raises(ps.PassSimError, match=said):
            call()


def test_each_constraint_has_its_violation_and_its_tolerance():
    users, x = [[1, -3], [8, 3]], [[1], [8]]
    rates = ps.rates(ps.System(), users, x, [0.01, 0.09])

    def broken(powers_w, **keys):
        row = scored(ps.Design(x, powers_w), users, **{"min_rate": 0} | keys)
        return dict(zip(row.violations, row.excess, strict=True))

    assert broken([0.01, 0.09], min_rate=list(rates)) == {}
    assert broken([0.01, 0.09], min_rate=[0, rates[1] + 0.5]) == {"min_rate": pytest.approx(0.5)}
    assert broken([0.012, 0.08], feed_power_dbm=[10, None]) == {"feed_power": pytest.approx(0.2)}
    mended = scored(ps.Design(x, [0.010005, 0.08]), users, min_rate=0, feed_power_dbm=[10, None])
    assert mended.feasible and mended.powers_w[0] == pytest.approx(0.01, rel=1e-12)
    for unit in (1e-12, 1e12):

        def margin(system, outcome, most, unit=unit):
            return unit * (most - outcome.power_w)

        keys = {"constraints": margin}
        assert broken([0.01, 0.09], **keys, constraint_options={"most": 0.1 - 1e-12}) == {}
        found = broken([0.01, 0.09], **keys, constraint_options={"most": 0.0999})
        assert found == {"constraints": pytest.approx(1e-4 * unit)}


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_are_the_optima_without_interference(seed):
    rng = np.random.default_rng(seed)
    gains, weights = 10 ** rng.uniform(-1, 3, 3), rng.random(3)
    shares = cp.Variable(3, nonneg=True)
    rates = cp.log1p(cp.multiply(gains, shares)) / np.log(2)
    best = cp.Problem(cp.Maximize(weights @ rates), [cp.sum(shares) <= 1]).solve()
    assert best_weighted_rate(gains[None], weights)[0] == pytest.approx(best, rel=1e-6)
    # Dinkelbach: at the best efficiency, no powers give more rate than it asks for their watts.
    (efficiency,) = best_efficiency(gains[None], 2.0, circuits_w := 10.0 ** (seed - 1))
    surplus = cp.sum(rates) - efficiency * (2 * cp.sum(shares) + circuits_w)
    assert abs(cp.Problem(cp.Maximize(surplus), [cp.sum(shares) <= 1]).solve()) < 1e-5


@pytest.mark.parametrize("band", [{}, {"bandwidth_mhz": 400, "subcarriers": 3}])
@pytest.mark.parametrize(("scheme", "keys", "options", "antennas"), KINDS)
def test_the_values_in_each_slot_add_up_to_the_means(scheme, keys, options, antennas, band):
    system = ps.System(min_rate=0.5, **keys)
    (users,) = ps.draw_users(system, 1)
    design = ps.design_of(ps.solve(scheme, system, [users], options=options).iloc[0])
    slots = design if isinstance(design, list) else [design]
    outcome = ps.outcome(system := system.model_copy(update=band), users, design)
    h, w = outcome.channel_at(users), outcome.precoder
    np.testing.assert_allclose(h.ravel(), np.ravel([ps.channel(system, users, d) for d in slots]))
    assert len(outcome.shares) == len(slots) * band.get("subcarriers", 1)
    np.testing.assert_allclose(outcome.shares @ np.log2(1 + outcome.sinr), outcome.rates)
    np.testing.assert_allclose(outcome.received_w, abs(h.mT @ w) ** 2, 1e-6, 1e-25)
    np.testing.assert_allclose(outcome.shares @ (abs(w) ** 2).sum(1), outcome.stream_powers_w)


def test_the_uplink_has_a_channel_and_sinrs_but_no_precoder():
    system = ps.System(link="uplink")
    (users,) = ps.draw_users(system, 1)
    design = ps.Design([[2, 3], [6]], [0.1, 0.02], sic_order=[0, 1])
    outcome = ps.outcome(system, users, design)
    h = outcome.channel_at(users)[0] * np.sqrt(design.powers_w / system.noise_w)
    assert (1 + outcome.sinr).prod() == pytest.approx(np.linalg.det(np.eye(2) + h.conj().T @ h))
    with pytest.raises(ps.PassSimError, match="no precoder; use channel_at"):
        _ = outcome.precoder


@pytest.mark.parametrize("is_batched", [False, True])
@pytest.mark.parametrize("scheme", ["nulling", "tdma"])
def test_a_goal_of_the_sinrs_or_the_channel_gets_the_sum_rate(scheme, is_batched):
    def of_sinrs(system, outcome):
        return (outcome.shares[..., None] * np.log2(1 + outcome.sinr)).sum(axis=(-1, -2))

    def of_channel(system, outcome):
        got = abs(outcome.channel_at(outcome.users_m).mT @ outcome.precoder) ** 2
        own = got.diagonal(0, -1, -2)
        rates = np.log2(1 + own / (got.sum(axis=-1) - own + system.noise_w))
        return (outcome.shares[..., None] * rates).sum(axis=(-1, -2))

    users, quick = ps.draw_users(ps.System(), 1), {"solver": {"effort": 0.2}}
    best = ps.solve(scheme, ps.System(), users).sum_rate[0]
    for goal in (of_sinrs, of_channel):
        system = ps.System(objective=ps.batched(goal) if is_batched else goal)
        row = ps.solve(scheme, system, users, **quick).iloc[0]
        assert row.objective_value == pytest.approx(row.sum_rate) and row.sum_rate > best - 0.01
