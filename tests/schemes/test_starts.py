"""What a scheme starts from is declared, solved once a drop, and part of the cache's key."""

import time
from collections import Counter
from importlib import import_module

import pytest

import pass_sim as ps
from pass_sim.harness.entry import entry_of
from pass_sim.schemes.registry import BUILT_IN

SECRET = {"antennas": 2, "power_dbm": -10, "listener_count": 1, "objective": "secrecy"}


@pytest.fixture
def calls(monkeypatch):
    """How often each scheme is run in each system."""
    counted = Counter()
    for scheme in BUILT_IN.values():
        module = import_module(f"pass_sim.{scheme.module}")

        def solve(problem, name=scheme.name, usual=module.solve, **options):
            counted[name, problem.system.model_dump_json()] += 1
            return usual(problem, **options)

        monkeypatch.setattr(module, "solve", solve)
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
    module, system = import_module("pass_sim.schemes.nulling"), ps.System(**SECRET)
    usual = module.solve
    monkeypatch.setattr(module, "solve", lambda problem: time.sleep(0.1) or usual(problem))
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
