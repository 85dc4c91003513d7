"""A user's objective and constraints: their faults, their reruns and their studies."""

import math

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.study.cautions import warnings_in
from tests.helpers import command, made, own, scored, solved

jobs = pytest.mark.xdist_group("jobs")
GOAL = """import helper
def goal(system, outcome, price=1):
    return outcome.rates.sum() - price * helper.FACTOR * outcome.power_w
def broken(system, outcome):
    assert outcome.users_m[0, 0] != {x!r}, "no luck"
    return outcome.rates.sum()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "helper.py").write_text("FACTOR = 100")
    (tmp_path / "g.py").write_text(GOAL.format(x=ps.draw_users(ps.System(), 3)[2, 0, 0].item()))
    return tmp_path


@pytest.mark.parametrize(
    ("key", "function", "said"),
    [
        ("objective", lambda outcome: 1, r"right form is def \w+\(system, outcome\)"),
        ("objective", lambda s, o: o.rates, "returned 2 numbers; return one"),
        ("objective", lambda s, o: None, "returned NoneType; return one real number"),
        ("objective", lambda s, o: o.field_at([[0, 0]]).sum(), "returned a complex number"),
        ("objective", lambda s, o: o.rate, r"own_goal.py, line \d+\).*Did you mean 'rates'"),
        (
            "objective",
            lambda s, o: np.nan,
            r"on drop 0: objective <lambda> \(line \d+\) returned NaN",
        ),
        ("objective", lambda s, o: 1 // 0, "on drop 0: .* ZeroDivisionError"),
        ("objective", lambda s, o: np.random.rand(), "two answers for the same design"),
        ("objective", ps.batched(lambda s, o: o.rates.sum()), r"shape \(\) for 7 designs"),
        ("objective", ps.batched(lambda s, o: o.rates.sum() / o.power_w), "in a batch, but"),
        ("constraints", lambda s, o: o.rates > 2, "returned True or False; return margins"),
        ("constraints", ps.batched(lambda s, o: [o.power_w, o.power_w]), "np.column_stack"),
        ("constraints", lambda s, o: [o.rates - 3, [o.power_w <= 0.01]], "returned True or False"),
        ("constraints", lambda s, o: o.rates[0] > 12 and 1.5, "returned True or False"),
        ("constraints", lambda s, o: np.array([o.rates[0] - 3, o.power_w < 0.01]), "its margin 1"),
        (
            "constraints",
            ps.batched(lambda s, o: np.column_stack([o.rates[:, 0] > 14, o.rates - 3])),
            "<lambda> returned True or False, or only 1 and 0, as its margin 0",
        ),
        (
            "constraints",
            lambda s, o: [12 - rate for rate in o.rates if rate > 12] or [0.0],
            r"<lambda> \(line \d+\) returned . margins .* the same number each time",
        ),
        ("constraints", lambda s, o: {"rate": o.rates[0]}, "returned dict; return margins"),
        ("constraints", lambda s, o: (rate for rate in o.rates), "returned generator"),
        ("constraints", lambda s, o: [1.0, None], "returned NoneType"),
        ("objective", lambda s, o: "1.5", "returned str; return one real number"),
        ("objective", lambda s, o: [], "returned 0 numbers; return one"),
        ("objective", lambda s, o: np.ma.log(-o.rates).sum(), "returned NaN"),
        ("objective", lambda s, o: o.power_w / 0, r"<lambda> \(line \d+\) returned inf for a feas"),
    ],
)
def test_a_fault_is_named_and_is_no_outage(key, function, said):
    system = ps.System(**{key: function})
    with pytest.raises(ps.PassSimError, match=said):
        ps.solve("nulling", system, ps.draw_users(system, 1), on_error="outage")


def test_a_function_that_fails_on_odd_trials_alone_is_still_served():
    def fairness(system, outcome):
        return sum(math.log(rate - 5) for rate in outcome.rates)

    assert (solved("nulling", 2, objective=fairness).objective_value > 4).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_infinity_in_the_worse_direction_is_avoided_and_in_the_better_one_refused(sign):
    def barrier(system, outcome, beyond):
        return sign * (outcome.rates.sum() if outcome.power_w <= 0.05 else beyond)

    keys = {"objective": barrier, "objective_sense": "maximise" if sign > 0 else "minimise"}
    found = solved("nulling", 1, objective_options={"beyond": -np.inf}, **keys)
    best = solved("nulling", 1, power_dbm=10 * np.log10(50)).rate[0]
    assert sign * found.objective_value[0] == pytest.approx(best, abs=0.1)
    with pytest.raises(
        ps.PassSimError, match=f"barrier .* returned {sign * np.inf} for a feasible"
    ):
        solved("nulling", 1, objective_options={"beyond": np.inf}, **keys)


@pytest.mark.parametrize(
    "margins",
    [
        lambda s, o: (np.float32(0.01) - o.power_w, 0, [np.ones((2, 2))]),
        lambda s, o: pd.Series([0.01 - o.power_w, np.inf]),
        lambda s, o: [0.01 - o.power_w, 1 - (o.rates > 20).sum()],
        lambda s, o: [math.log(0.02 - o.power_w) - math.log(0.01), 1.0],
    ],
)
def test_margins_in_any_form_are_kept(margins):
    row = solved("nulling", 1, constraints=margins).iloc[0]
    assert row.feasible and row.watts == pytest.approx(0.01, rel=1e-3)


def test_a_batch_has_designs_of_one_shape_and_a_function_cannot_change_its_score():
    @ps.batched
    def few_antennas(system, outcome):
        assert np.isfinite(outcome.antennas_m).all()
        outcome.rates[:] = 1e6
        system.min_rate[0] = 0
        return outcome.rates.sum(axis=1) - 100 * outcome.antennas_m.shape[1]

    table = solved("discrete-adaptive", 1, objective=few_antennas, min_rate=[1, 1])
    assert list(map(len, table.positions_m[0])) == [1, 1] and table.worst[0] >= 1
    assert table.objective_value[0] == table.sum_rate[0] - 200


@pytest.mark.parametrize("scheme", ["nulling", "mrt"])
@pytest.mark.mostly_slow
def test_the_command_names_the_line_and_the_drop(folder, scheme):
    words = "solve", "--scheme", scheme, "--set", "system.objective=g.py:broken", "--set", "drops=3"
    said = command(*words, cwd=folder, code=2)
    assert "on drop 2: objective g.py:broken failed (g.py, line 5)" in said
    assert "no luck" in said and "--drop 2 --debug" in said


@jobs
def test_an_edit_solves_again_just_what_designs_for_the_goal(folder):
    config = own("mrt", "conventional", system={"objective": "g.py:goal"}, drops=2)

    def run():
        names, out = made(folder, config)
        return names, pd.read_parquet(out / "tables/s.parquet")

    names, first = run()
    assert sorted(names) == ["conventional"] * 3 + ["mrt"] and run()[0] == []
    (folder / "helper.py").write_text("FACTOR = 1000")
    names, second = run()
    assert names == ["conventional"]
    watts = second.powers_w.map(sum)
    np.testing.assert_allclose(second.metric_value, second.sum_rate - 1000 * watts)
    assert (watts[2:] < 0.2 * first.powers_w.map(sum)[2:]).all()
    (folder / "g.py").write_text((folder / "g.py").read_text().replace("price=1", "price=0.1"))
    names, third = run()
    assert names == ["conventional"]
    np.testing.assert_allclose(third.metric_value, first.metric_value)


@jobs
@pytest.mark.slow
def test_a_study_sweeps_an_option_and_says_when_its_metric_was_not_the_goal(folder):
    swept = {"vary": "objective_options.price", "values": [1, 10]}
    goal = {"system": {"objective": "g.py:goal", "objective_sense": "minimise", "min_rate": 10.3}}
    studies = [
        {"name": "own", **goal, **swept},
        {"name": "other", "metric": "g.py:goal", "metric_options": {"price": 0}},
        {"name": "built-in", "metric": "energy_efficiency"},
    ]
    studies = [study | {"schemes": ["conventional"]} for study in studies]
    out = made(folder, own(studies=studies))[1]
    results = ps.load(out)
    table = results.table("own")
    value = table.sum_rate - 100 * table["objective_options.price"] * table.powers_w.map(sum)
    assert 0 < table.feasible.mean() < 1
    np.testing.assert_allclose(table.metric_value, value.where(table.feasible))
    assert results.plot("own").axes[0].get_ylabel() == "goal"
    np.testing.assert_allclose(results.table("other").metric_value, results.table("other").sum_rate)
    said = [str(warnings_in(out / f"tables/{study['name']}.parquet")) for study in studies]
    assert ["designed for sum-rate, and not for" in text for text in said] == [False, True, True]


@jobs
def test_a_rate_region_follows_a_sweep_of_weights(tmp_path):
    weights = [[1, 0], [1, 1.5], [0, 1]]
    study = {"name": "s", "kind": "rate-region", "vary": "user_weights", "values": weights}
    results = ps.load(made(tmp_path, own(studies=[study | {"schemes": ["tdma", "nulling"]}]))[1])
    table = results.table("s").query("scheme == 'nulling'")
    assert list(table.value.unique()) == ["[1, 0]", "[1, 1.5]", "[0, 1]"]
    means = np.stack(table.rates).reshape(3, -1, 2).mean(axis=1)
    np.testing.assert_allclose(results.plot("s").axes[0].lines[1].get_xydata(), means)
    assert means[0, 1] < 0.01 and means[2, 0] < 0.01 and means[0, 0] > means[1, 0] > 10
    row = table.iloc[5]
    np.testing.assert_allclose(ps.rates(ps.System(), row.users_m, ps.design_of(row)), row.rates)


@pytest.mark.parametrize("scheme", ["multiplexing", "tdma"])
@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"objective": lambda s, o: 3}, 3),
        ({"objective": lambda s, o: -np.inf, "constraints": lambda s, o: []}, -np.inf),
        ({"objective": lambda s, o: -o.power_w, "user_count": 1}, 0),
        ({"objective": lambda s, o: o.rates.sum(), "blockage_per_m": 999, "csi": "measured"}, 0),
    ],
)
@pytest.mark.mostly_slow
def test_a_goal_with_nothing_to_gain_is_still_solved(scheme, keys, value):
    table = solved(scheme, 1, min_rate=0, **keys)
    assert table.feasible[0] and table.objective_value[0] == value


def test_time_slots_that_send_nothing_stay_so_on_a_measured_channel():
    silent = [ps.Design([[1], [2]], [0, 0], share=0.5)] * 2
    row = scored(silent, [[1, -3], [2, 3]], objective="energy-efficiency", csi="measured")
    assert row.violations == ["min_rate"] and row.energy_efficiency == 0


def test_allocate_power_says_that_it_cannot_follow_a_goal_without_its_listeners():
    system = ps.System(objective=lambda s, o: -o.listener_power_w[0].sum(), listener_count=1)
    users, x = [[1, -3], [8, 3]], [[1], [8]]
    with pytest.warns(UserWarning, match="without listeners="):
        blind = ps.allocate_power(system, users, x)
    np.testing.assert_array_equal(blind, ps.allocate_power(ps.System(), users, x))
    with pytest.warns(UserWarning, match="without listeners="):
        capped = ps.allocate_power(system.model_copy(update={"feed_power_dbm": 10}), users, x)
    assert capped.max() == pytest.approx(0.01, rel=1e-4)
    assert ps.allocate_power(system, users, x, listeners=[[5, 0]]).sum() < blind.sum() / 100


def test_a_channel_and_a_goal_may_be_functions_even_under_a_time_limit():
    def halved(system, antennas, points, frequency_hz):
        turns = np.linalg.norm(antennas[:, None] - points, axis=2) * frequency_hz / 299792458
        return np.exp(-2j * np.pi * turns) / (8 * np.pi * turns)

    system = ps.System(channel=halved, objective=lambda s, o: o.rates.sum())
    users = ps.draw_users(system, 1)
    found = ps.solve("conventional", system, users, timeout_s=100).objective_value
    quieter = ps.System(power_dbm=20 - 20 * np.log10(2))
    np.testing.assert_allclose(found, ps.solve("conventional", quieter, users).sum_rate, 1e-6)
