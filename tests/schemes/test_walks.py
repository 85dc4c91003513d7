"""Users who walk, and antennas that take time to move."""

from dataclasses import replace

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.walks import follower
from pass_sim.errors import PassSimError
from pass_sim.model.places.obstacles import is_inside, table_of

WALK = {"steps": 4, "step_ms": 200, "user_speed_m_s": 1.2}
SLOW = WALK | {"antenna_speed_m_s": 0.3}
PILLARS = [{"cylinder": [x, y, 0.4]} for x in (2, 5, 8) for y in (-1.5, 1.5)]
WALL = {"box": [6, 6, -6, 6], "height_m": 2}


def walked(scheme, drops=1, options=None, **keys):
    system = ps.System(**keys)
    return ps.solve(scheme, system, ps.draw_users(system, drops), options=options)


def paths(table):
    return np.array(table.users_m.tolist()).reshape(-1, table.step.max() + 1, 2, 3)


def standing(system, users, rng):
    return ps.Design([[1], [1]], [0.05, 0.05])


@pytest.mark.parametrize("area", ["strips", "room"])
def test_users_keep_their_speed_their_line_and_their_area(area):
    keys = {"steps": 200, "step_ms": 100, "user_speed_m_s": 2, "user_area": area}
    at = paths(walked(standing, 12, obstacles=[*PILLARS, WALL], **keys))
    strides = np.linalg.norm(np.diff(at, axis=1), axis=-1)
    assert strides.max() == pytest.approx(0.2)
    assert np.isclose(strides, 0.2).mean() > 0.85  # the others hold a turn
    assert np.linalg.svd((at - at[:, :1]).swapaxes(1, 2), compute_uv=False)[..., 1].max() < 1e-9
    assert not is_inside(table_of(PILLARS), at).any()
    assert ((at[..., 0] < 6) == (at[:, :1, :, 0] < 6)).all()
    assert at[..., 0].min() >= 0 and at[..., 0].max() <= 10 and abs(at[..., 1]).max() <= 6
    assert (np.sign(at[..., 1]) == [-1, 1]).all() == (area == "strips")


def test_a_walk_stays_uniform_and_does_not_depend_on_its_steps():
    coarse = paths(walked(standing, 1500, steps=2, step_ms=7000, user_speed_m_s=1))
    counts = np.histogram(coarse[:, 1, :, 0], 5, (0, 10))[0]
    assert abs(counts - 600).max() < 4 * 600**0.5
    fine = paths(walked(standing, 3, steps=8, step_ms=1000, user_speed_m_s=1))
    np.testing.assert_allclose(fine[:, [0, 7]], coarse[:3], atol=1e-9)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("nulling", {}),
        ("nulling", {"antenna_speed_m_s": 0.002, "objective": "max-min"}),
        ("nulling", {"antenna_speed_m_s": None, "user_speed_m_s": 0, "waveguides": 3}),
        ("nulling", {"obstacles": PILLARS, "min_rate": 0}),
        ("nulling", {"segments": 4, "segment_mode": "selection", "user_speed_m_s": 8}),
        ("multiplexing", {"link": "uplink"}),
        ("multiplexing", {"place_every": 2}),
        ("noma", {"user_count": 3, "min_rate": 0.5}),
        ("tdma", {}),
        ("discrete-search", {"place_every": 3}),
    ],
)
def test_a_step_keeps_to_the_limit_and_is_no_worse_than_staying(scheme, keys):
    system, table = ps.System(**SLOW | keys), walked(scheme, **SLOW | keys)
    assert {name for names in table.violations for name in names} <= {"min_rate"}
    value = min if system.objective == "max-min" else sum
    for (_, before), (_, row) in zip(table.iterrows(), table[1:].iterrows(), strict=False):
        stay = ps.allocate_power(system, row.users_m, ps.design_of(before))
        rates = ps.rates(system, row.users_m, stay)
        assert value(row.rates) >= value(rates) - 1e-6 or min(rates) < system.min_rate
        pairs = zip(row.positions_m, before.positions_m, strict=True)
        moves = np.concatenate([[0], *(abs(np.subtract(a, b)) for a, b in pairs if a and b)])
        if row.step % system.place_every:
            assert row.positions_m == before.positions_m
        elif "discrete" not in scheme:
            assert moves.max() <= 0.2 * (system.antenna_speed_m_s or np.inf) + 1e-12
            assert row.moved_m == pytest.approx(moves.sum())


def test_a_robust_row_of_few_antennas_gets_no_more():
    keys = {"segments": 3, "segment_mode": "aggregation", "location_error_mm": 500, "min_rate": 0}
    table = walked("nulling", 3, **SLOW | {"steps": 2}, **keys)
    assert table.feasible.all() and any(0 < len(row) < 4 for row in table.positions_m[4])


@pytest.mark.parametrize("speed", [0.3, 0.003])
def test_multiplexing_keeps_up_with_the_plain_follower(speed):
    keys = WALK | {"steps": 10, "antenna_speed_m_s": speed}
    ours, plain = (walked(each, 2, **keys) for each in ("multiplexing", follower))
    assert ours.feasible.all() and plain.feasible.all()
    assert ours.sum_rate.mean() > plain.sum_rate.mean() - 0.1


def test_rows_follow_their_users_under_errors():
    """A robust row that stays behind loses little at each step, and much over a walk."""
    system = ps.System(**SLOW | {"steps": 6}, location_error_mm=30)
    users = np.array([[[3, -4], [7, 2]], *[[[6, -4], [4, 2]]] * 5])[None]
    x = np.array(ps.solve("multiplexing", system, users).positions_m.tolist()).mean(axis=2)
    assert ((x[-1] - x[0]) * [1, -1] > 0.15).all()


@pytest.mark.parametrize("scheme", ["nulling", "multiplexing"])
def test_a_layout_allows_for_where_the_users_may_go(scheme):
    def anew_at_times(system, users, rng, previous, step):
        if step % 5:
            return ps.allocate_power(system, users, previous)
        return ps.design_of(ps.solve(scheme, ps.System(), users))

    ours, rival = (
        walked(s, 2, **WALK | {"steps": 10}, place_every=5) for s in (scheme, anew_at_times)
    )
    assert (ours.sum_rate * ours.feasible).mean() > (rival.sum_rate * rival.feasible).mean() + 2


def test_no_scheme_sees_the_future():
    system = ps.System(**SLOW | {"steps": 3}, place_every=2, location_error_mm=5)
    users = paths(whole := walked("nulling", **system.model_dump(exclude_unset=True)))
    users[:, 2] = users[:, 0]
    other = ps.solve("nulling", system, users)
    shorter = ps.solve("nulling", system.model_copy(update={"steps": 2}), users)
    for table in (other, shorter):
        assert table.rates[:2].tolist() == whole.rates[:2].tolist()

    @ps.batched
    def batch(system, users, rng):
        assert len(users) == 1
        return ps.Design(users[:, :, :1], np.full((1, 2), 0.05))

    assert len(walked(batch, 2, **WALK)) == 8


def test_a_first_step_is_an_ordinary_drop_and_a_table_can_be_solved_again():
    table = walked("gaa", 2, **WALK, location_error_mm=1)
    plain = walked("gaa", 2, location_error_mm=1)
    assert "step" not in plain and table.step.tolist() == [0, 1, 2, 3] * 2
    assert table.rates[::4].tolist() == plain.rates.tolist()
    again = ps.solve("gaa", ps.System(steps=4, location_error_mm=1), table.users_m)
    assert again.rates.tolist() == table.rates.tolist()


@pytest.mark.parametrize("scheme", ["gaa", "mrt", "matching", "gaa-discrete", "es", "robust"])
@pytest.mark.parametrize("limit", [{"antenna_speed_m_s": 1}, {"place_every": 2}])
def test_the_papers_schemes_refuse_a_limit(scheme, limit):
    with pytest.raises(PassSimError, match=f"scheme {scheme} cannot run.*{next(iter(limit))}"):
        walked(scheme, **WALK, **limit)


@pytest.mark.parametrize("timeout_s", [None, 60])
def test_an_own_scheme_gets_its_last_design_even_after_a_failure(timeout_s):
    def creeping(system, users, rng, step, previous=None):
        if step == 2:
            raise ValueError
        if previous is None:
            return standing(system, users, rng)
        previous.positions_m[0][0] += 0.05  # it is a copy
        return previous

    system = ps.System(**SLOW, min_rate=0)
    table = ps.solve(
        creeping, system, ps.draw_users(system, 2), on_error="outage", timeout_s=timeout_s
    )
    assert table.moved_m.tolist() == pytest.approx([0, 0.05, 0, 0.05] * 2)
    assert table.violations.tolist() == [[], [], ["exception"], []] * 2


def rows(*each, **more):
    return ps.Design([*each, [1]], [0.05, 0.05], **more)


SITE = 10 / 19


def sites(*each):
    return ps.Design([np.multiply(each, SITE), [0]], [0.05, 0.05], activation="discrete")


@pytest.mark.parametrize(
    ("first", "second", "keys", "moved", "excess"),
    [
        (rows([1, 2]), rows([2.06, 0.94]), {}, 0.12, 0),
        (rows([1, 2]), rows([1, 2.1]), {}, 0.1, 0.04),
        (rows([1, 2]), rows([1]), {}, 0, np.inf),
        (rows([1, 2]), rows([1]), {"antenna_speed_m_s": None}, 0, 0),
        (rows([1]), rows([1.01]), {"place_every": 2}, 0.01, 0.01),
        (rows([1]), [rows([1.05], share=0.5), rows([1], share=0.5)], {}, 0.1, 0.04),
        (sites(1), sites(9), {}, 0, 0),
        (sites(1), sites(2), {"place_every": 2}, 0, SITE),
    ],
)
def test_travel_is_measured_and_checked(first, second, keys, moved, excess):
    keys = SLOW | {"steps": 2, "min_rate": 0} | keys
    table = walked(lambda system, users, rng, previous: second if previous else first, **keys)
    assert table.moved_m.tolist() == pytest.approx([0, moved])
    assert table.violations.tolist() == [[], ["travel"] if excess else []]
    assert table.excess[1] == pytest.approx([excess] if excess else [])
    outcome = ps.outcome(ps.System(**keys), table.users_m[1], second, previous=first)
    assert outcome.moved_m == pytest.approx(moved)


@pytest.mark.parametrize("keys", [{}, {"placement_error_mm": 0.01, "csi": "measured"}])
def test_a_goal_can_charge_for_the_motors(keys):
    @ps.batched
    def net(system, outcome, price):
        return outcome.rates.sum(axis=-1) - price * outcome.moved_m

    tables = [
        walked(
            "nulling",
            **WALK | {"steps": 3},
            **keys,
            objective=net,
            objective_options={"price": price},
        )
        for price in (20, 1e6)
    ]
    for table, price in zip(tables, (20, 1e6), strict=True):
        np.testing.assert_allclose(table.objective_value, table.sum_rate - price * table.moved_m)
    assert 0 < tables[0].moved_m.max() < 0.2 and tables[0].objective_value.min() > 22
    assert tables[1].moved_m.max() < 1e-6


def test_a_start_joins_each_step():
    system = ps.System(**SLOW | {"steps": 2})
    users = ps.draw_users(system, 1)
    given = ps.solve("multiplexing", system, users)
    far = [
        ps.design_of(given.iloc[0]),
        replace(ps.design_of(given.iloc[1]), positions_m=[[1], [9]]),
    ]
    for start in (given, far, follower):
        table = ps.solve("multiplexing", system, users, start=start)
        assert table.feasible.all() and table.sum_rate[0] >= given.sum_rate[0] - 1e-9
