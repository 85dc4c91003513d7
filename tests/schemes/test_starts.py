"""What a scheme starts from is declared, solved once a drop, and part of the cache's key."""

import time
from collections import Counter
from importlib import import_module
from itertools import product

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.suite import goals
from pass_sim.harness.entry import entry_of
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import command, made, scheme_file, tables

SECRET = {"antennas": 2, "power_dbm": -10, "listener_count": 1, "objective": "secrecy"}


@pytest.fixture
def calls(monkeypatch):
    """How often each scheme's own search, or the general one, is run in each system."""
    counted, search = Counter(), import_module("pass_sim.schemes.stages.search")
    for scheme in BUILT_IN.values():
        module = import_module(f"pass_sim.{scheme.module}")

        def solve(problem, name=scheme.name, usual=module.solve, **options):
            counted[name, problem.system.model_dump_json()] += 1
            return usual(problem, **options)

        monkeypatch.setattr(module, "solve", solve)

    def searched(route, problem, found, usual=search.solve):
        counted[route.scheme.name, problem.system.model_dump_json()] += 1
        return usual(route, problem, found)

    monkeypatch.setattr(search, "solve", searched)
    return counted


@pytest.mark.parametrize(
    ("scheme", "keys", "runs"),
    [
        ("multiplexing", SECRET, {"gaa": 1, "nulling": 2, "multiplexing": 2}),
        ("noma", {}, {"nulling": 1, "noma": 1}),
        ("discrete-adaptive", {}, {"matching": 4, "discrete-search": 1, "discrete-adaptive": 1}),
        (
            "robust-multiplexing",
            {"radiation": "proportional", "location_error_mm": 30},
            {"gaa": 1, "nulling": 2, "multiplexing": 2, "robust": 2, "robust-multiplexing": 2},
        ),
    ],
)
def test_each_start_is_solved_once_a_drop(calls, scheme, keys, runs):
    system = ps.System(**keys)
    ps.solve(scheme, system, ps.draw_users(system, 2))
    assert set(calls.values()) == {2}
    assert Counter(name for name, _ in calls) == runs


def test_a_shared_starts_time_counts_once():
    start = entry_of("multiplexing").route_in(ps.System(**SECRET))
    names = [(each.scheme.name, each.system.objective) for each in start.ancestors]
    assert names == [
        *(("nulling", "sum-rate"), ("gaa", "sum-rate"), ("multiplexing", "sum-rate")),
        ("nulling", "secrecy"),
    ]
    assert start.seconds_before([1, 10, 100 + 1 + 10, 1000 + 1]) == 1111


def test_a_schemes_time_includes_its_starts(monkeypatch):
    module, system = import_module("pass_sim.schemes.nulling"), ps.System()
    usual = module.solve
    monkeypatch.setattr(module, "solve", lambda problem: time.sleep(0.2) or usual(problem))
    assert ps.solve("multiplexing", system, ps.draw_users(system, 1)).seconds[0] >= 0.2


@pytest.mark.slow
def test_a_changed_setting_of_a_distant_start_is_solved_again(tmp_path):
    def secrecy(out, **solver):
        studies = [{"name": "s", "schemes": ["multiplexing"]}]
        config = {"drops": 40, "system": SECRET, "solver": solver, "studies": studies}
        return ps.run(config, tmp_path / out, cores=1).table("s").secrecy_rate.to_list()

    hasty = {"gaa_max_steps": 1, "ao_max_rounds": 1}
    usual, changed = secrecy("used"), secrecy("used", **hasty)
    system = ps.System(**SECRET)
    direct = ps.solve("multiplexing", system, ps.draw_users(system, 40), solver=hasty)
    assert changed == direct.secrecy_rate.to_list() != usual


def test_a_drop_takes_about_ten_solves_however_many_features_it_has():
    goals_ = {}, SECRET, {"objective": goals.worst_rate}
    hardware = {}, {"channel": "room"}, {"segments": 3}, {"segments": 3, "channel": "room"}
    streams = {}, {"rate_splitting": True}, {"rate_splitting": True, "extra_streams": 1}
    counts = {
        (name, *map(str, case)): 1 + len(route.ancestors)
        for name, case in product(BUILT_IN, product(goals_, hardware, streams))
        if BUILT_IN[name].any_goal and case[2].keys() <= BUILT_IN[name].options.keys()
        for route in [entry_of(name, options=case[2]).route_in(ps.System(**case[0], **case[1]))]
    }
    assert np.quantile([*counts.values()], 0.85) <= 10 and max(counts.values()) <= 16


# An objective that is 1 at one layout, and 0 at all others.
NEEDLE = np.array([[1.0, 2, 3, 4], [5, 6, 7, 8]]) * 10 / 19


def at_the_needle(system, outcome):
    return float(
        np.allclose(outcome.antennas_m[:, 0], NEEDLE.ravel()) if len(outcome.antennas_m) == 8 else 0
    )


@pytest.mark.parametrize(
    "scheme", ["nulling", "discrete-search", "noma", "multiplexing", "discrete-multiplexing"]
)
def test_a_result_is_never_worse_than_its_start(scheme):
    system = ps.System(objective=at_the_needle, min_rate=0)
    users, design = ps.draw_users(system, 1), ps.Design(NEEDLE, [0.05, 0.05])
    for start in ([design], lambda *_: design):
        table = ps.solve(scheme, system, users, start=start, solver={"effort": 0})
        assert table.feasible[0] and table.objective_value[0] == 1


@pytest.mark.parametrize(
    ("scheme", "start", "keys"),
    [
        ("nulling", "gaa", {"antennas": 2}),
        ("nulling", "robust", {}),
        ("discrete-search", "es", {}),
        ("digital-array", "hybrid-array", {}),
        ("multiplexing", "discrete-multiplexing", {"link": "uplink", "user_count": 3}),
        ("tdma", "tdma", {}),
        ("noma", "discrete-search", {"segments": 2}),
    ],
)
def test_a_scheme_can_be_a_start(scheme, start, keys):
    system = ps.System(**keys, min_rate=0)
    users = ps.draw_users(system, 1)
    table, theirs = ps.solve(scheme, system, users, start=start), ps.solve(start, system, users)
    assert table.feasible[0] and table.scheme[0] == f"{scheme}(start={start})"
    assert table.sum_rate[0] >= theirs.sum_rate[0] - 1e-6
    assert ps.solve(scheme, system, users, start=theirs).sum_rate[0] >= theirs.sum_rate[0] - 1e-6


@pytest.mark.parametrize(
    "design",
    [
        ps.Design(NEEDLE, precoder=np.ones((2, 2))),
        ps.Design(NEEDLE, [np.nan, 1]),
        ps.Design(np.ones((2, 4)), [0.05, 0.05]),
        ps.Design(np.ones((2, 9)).cumsum(axis=1), [0.05, 0.05]),
        ps.Design(ps.System().array_x_m[:, None], [0.05, 0.05], activation="fixed"),
        [ps.Design(NEEDLE, [0.1, 0], share=0.5), ps.Design(NEEDLE, [0, 0.1], share=0.5)],
    ],
)
def test_a_start_that_the_architecture_cannot_send_does_no_harm(design):
    system = ps.System()
    users = ps.draw_users(system, 1)
    row = ps.solve("nulling", system, users, start=[design]).iloc[0]
    assert row.feasible and row.bound_applies and len(row.slots) == 1
    assert row.sum_rate >= ps.solve("nulling", system, users).sum_rate[0] - 1e-9


@pytest.mark.parametrize(
    ("scheme", "start", "said"),
    [
        ("gaa", "mrt", "start has no effect on gaa"),
        ("nulling", "conventional", "only one has fixed antennas"),
        ("nulling", "nuling", "there is no scheme 'nuling'"),
        ("nulling", [ps.Design(NEEDLE, [0, 0])] * 3, "start has 3 designs, but there are 2 drops"),
        ("nulling", NEEDLE, "start must be a scheme, or a list with a Design"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(scheme, start, said):
    with pytest.raises(ps.PassSimError, match=said):
        ps.solve(scheme, ps.System(), ps.draw_users(ps.System(), 2), start=start)


def test_an_entry_starts_from_another_and_follows_an_edit_to_its_helper(tmp_path):
    (tmp_path / "goal.py").write_text(
        "def goal(system, outcome):\n"
        "    return float(abs(outcome.antennas_m[0, 0] - outcome.users_m[0, 0] - 0.123) < 1e-9)\n"
    )
    scheme_file(
        tmp_path / "mine.py", "users = users + helper.SHIFT * options['by']", head="import helper"
    )
    mine = {"scheme": "mine.py", "label": "Mine", "options": {"by": 1}}
    config = {
        "drops": 2,
        "system": {"min_rate": 0, "antennas": 1, "objective": "goal.py:goal"},
        "solver": {"effort": 0},
        "studies": [{"name": "s", "schemes": [mine, {"scheme": "nulling", "start": "Mine"}]}],
    }
    for shift, value in ((0.1, 0), (0.123, 1)):
        (tmp_path / "helper.py").write_text(f"SHIFT = {shift}\n")
        solved, out = made(tmp_path, config)
        assert solved.count("mine.py:solve(by=1)") == 1
        assert 'nulling(start="mine.py:solve(by=1)")' in solved
        assert [row["objective_value"] for row in tables(out)["s.parquet"]] == [value] * 4
    assert made(tmp_path, config)[0] == []


@pytest.mark.slow
def test_the_command_line_takes_a_start():
    assert "nulling(start=gaa)" in command(
        "solve", "--scheme", "nulling", "--start", "gaa", "--set", "drops=2"
    )
