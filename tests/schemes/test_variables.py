"""A user's own variables: their form, their check, their storage, and the search for them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from benchmarks.hooks import pairs
from pass_sim.cli import main
from tests.helpers import made, solved

USERS = ps.draw_users(ps.System(), 2)
SPLIT = {"split": {"size": "users", "range": [0, 1]}, "n": {"range": [1, 9], "integer": True}}
GOAL = """import numpy as np, pass_sim as ps
def objective(system, outcome):
    v = outcome.variables
    return outcome.rates.sum() - ((v["split"] - [0.2, 2]) ** 2).sum() - abs(v["n"][0] - 7)
def first(system, outcome):
    return outcome.variables["split"][0]
@ps.batched
def solve(system, users, rng):
    own = {"split": users[..., 0] / 10, "n": 3}
    return ps.Design(users[..., :1], [0.05, 0.05], variables=own)
"""


def giving(**variables):
    return lambda system, users, rng: ps.Design([[1], [2]], [0.05, 0.05], variables=variables)


@pytest.mark.parametrize(
    ("variables", "said"),
    [
        (["t"], "give names"),
        ({"t": [0, 1]}, "t: give keys"),
        ({"t": {"size": 2}}, "t.range: this key is required"),
        ({"t": {"range": [1, 0]}}, r"as \[low, high\]"),
        ({"t": {"range": [0, np.inf]}}, "finite"),
        ({"t": {"range": [0, 1], "size": "user"}}, "give users, listeners"),
        ({"t": {"range": [0, 1.5], "integer": True}}, "whole ends"),
        ({"t": {"range": [0, 1], "intger": True}}, "Did you mean 'integer'"),
        ({"a b": {"range": [0, 1]}}, "unfit for a name"),
    ],
)
def test_a_wrong_form_is_named(variables, said):
    with pytest.raises(ValueError, match=said):
        ps.System(variables=variables)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"n": 1}, "no value for the system's variable split"),
        ({"n": 1, "split": 0.5}, r"split must have shape \(2,\)"),
        ({"n": 1, "splt": [0, 0]}, "Did you mean 'split'"),
    ],
)
def test_a_design_without_its_variables_is_refused(given, said):
    with pytest.raises(ps.PassSimError, match=said):
        ps.solve(giving(**given), ps.System(variables=SPLIT), USERS)


@pytest.mark.parametrize(
    ("split", "n", "excess"),
    [(1 + 1e-6, 3 - 1e-7, []), (1.25, 3, [0.25]), (1, 3.4, [0.4]), (np.nan, 3, [np.inf])],
)
def test_rounding_is_mended_and_anything_more_is_a_violation(split, n, excess):
    system = ps.System(variables=SPLIT, min_rate=0)
    row = ps.solve(giving(split=[0, split], n=n), system, USERS).iloc[0]
    assert row.violations == ["variables"] * len(excess) and row.excess == pytest.approx(excess)
    assert excess or row.variables == {"split": [0, 1], "n": [3]}


@pytest.mark.parametrize("scheme", ["nulling", "tdma", "digital-array"])
def test_an_epigraph_reaches_the_best_worst_rate(scheme):
    system = ps.System(
        variables={"t": {"range": [0, 50]}},
        objective=lambda system, outcome: outcome.variables["t"],
        constraints=ps.batched(lambda system, outcome: outcome.rates - outcome.variables["t"]),
    )
    best = ps.solve(scheme, ps.System(objective="max-min"), USERS).rates.map(min)
    found = ps.solve(scheme, system, USERS)
    assert found.feasible.all() and (found.objective_value > 0.997 * best).all()


def test_whole_bits_reach_what_brute_force_does():
    """Zero forcing has a closed form for the power that each pair of rates needs."""
    system = ps.System(
        variables={"bits": {"size": "users", "range": [0, 20], "integer": True}},
        objective=ps.batched(lambda system, outcome: outcome.variables["bits"] @ [3, 1]),
        constraints=ps.batched(lambda system, outcome: outcome.rates - outcome.variables["bits"]),
        min_rate=0,
    )
    table, bits = (
        ps.solve("digital-array", system, USERS),
        np.array([*product(range(21), repeat=2)]),
    )
    for users, row in zip(USERS, table.itertuples(), strict=True):
        h = ps.channel(system, users, "digital-array")
        costs = np.linalg.inv(h.conj().T @ h).diagonal().real * system.noise_w
        best = (bits @ [3, 1])[(2.0**bits - 1) @ costs <= system.power_w].max()
        assert row.feasible and row.objective_value >= best
        outcome = ps.outcome(system, users, ps.design_of(row))
        assert outcome.variables["bits"].dtype == int


@pytest.mark.parametrize("errors", [{}, {"csi": "measured"}, {"location_error_mm": 5}])
def test_a_variable_follows_the_channel(errors):
    def closeness(system, outcome):
        return -((outcome.variables["guess"][..., 0] - outcome.rates[..., 0]) ** 2) + 100

    guess = {"guess": {"range": [0, 30]}}
    system = ps.System(variables=guess, objective=ps.batched(closeness), **errors)
    found = ps.solve("conventional", system, USERS[:1], solver={"effort": 0.3})
    assert found.objective_value[0] > 99.9


@pytest.mark.xdist_group("jobs")
def test_a_run_stores_plots_and_exports_them(tmp_path):
    (tmp_path / "mine.py").write_text(GOAL)
    study = {"name": "s", "metric": "mine.py:first", "schemes": ["conventional", "mrt", "mine.py"]}
    system = {"variables": SPLIT, "objective": "mine.py", "min_rate": 0}
    out = made(tmp_path, {"drops": 2, "system": system, "studies": [study]})[1]
    table = ps.load(out).table("s")
    expected = [[0.2, 1, 7]] * 2 + [[0.5, 0.5, 5]] * 2 + [[*x / 10, 3] for x in USERS[..., 0]]
    stored = [[*each["split"], *each["n"]] for each in table.variables]
    np.testing.assert_allclose(stored, expected, atol=2e-3)
    assert stored[0][1] == 1 and list(table.metric_value) == [each[0] for each in stored]
    assert main(["export", str(out / "tables/s.parquet"), str(tmp_path / "s.csv")]) == 0
    columns = ["variables_split_0", "variables_split_1", "variables_n_0"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "s.csv")[columns], stored)


@pytest.mark.slow
def test_a_receivers_gain_does_as_well_as_its_closed_form():
    """The gain and the users' powers must both follow each new row."""
    keys, by_hand = pairs()["A receiver's gain, over the air"]
    found, best = (
        solved("multiplexing", 4, **k) for k in (keys, keys | {"variables": {}} | by_hand)
    )
    known = np.array([128, 210, 122, 117])  # the best of many runs
    assert min((each.objective_value / known).mean() for each in (found, best)) > 0.93


@pytest.mark.parametrize("margins", [lambda gap: [gap, -gap], lambda gap: -abs(gap)])
def test_shares_that_must_add_up_to_one_do(margins):
    system = ps.System(
        variables={"w": {"size": 3, "range": [0, 1]}},
        objective=lambda system, outcome: np.log(outcome.variables["w"]) @ [1, 2, 3],
        constraints=lambda system, outcome: margins(outcome.variables["w"].sum() - 1),
    )
    row = ps.solve("conventional", system, USERS[:1]).iloc[0]
    assert row.feasible and row.variables["w"] == pytest.approx([1 / 6, 1 / 3, 1 / 2], abs=1e-3)


def test_cached_designs_serve_the_same_variables_in_another_order(tmp_path):
    (tmp_path / "goal.py").write_text(
        "def f(system, outcome):\n"
        "    return outcome.variables['b'].sum() - outcome.variables['a'].sum()\n"
    )
    variables = [("b", {"size": 1, "range": [5, 6]}), ("a", {"size": 2, "range": [0, 1]})]
    for order, jobs in (variables, True), (variables[::-1], False):
        system = {"objective": "goal.py:f", "variables": dict(order)}
        studies = [{"name": f"s{jobs}", "schemes": ["conventional"]}]
        solved_now, out = made(tmp_path, {"drops": 2, "system": system, "studies": studies})
        table = ps.load(out).table(f"s{jobs}")
        assert bool(solved_now) == jobs
        assert table.feasible.all()
        assert table.metric_value.tolist() == pytest.approx([6, 6])
