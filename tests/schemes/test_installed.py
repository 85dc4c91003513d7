"""`layout: installed`: one layout for all drops, trained on others."""

import numpy as np
import pyarrow.parquet as pq
import pytest

import pass_sim as ps
from examples.hall import hot_spots, pillars
from pass_sim.harness import training
from pass_sim.harness.attempt import Attempt, Work
from pass_sim.harness.entry import entry_of
from pass_sim.harness.path import scored
from pass_sim.harness.rows import designs_table
from pass_sim.harness.world import World
from pass_sim.optim.solver import Solver
from pass_sim.pipeline.cluster.batches import batches_of
from pass_sim.pipeline.outputs import Outputs
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import made, write_config

INSTALLED = {"layout": "installed"}
SMALL = {"waveguides": 1, "antennas": 1, "min_rate": 0}
AREA = "def area(system, rng):\n    return rng.normal([[X, 0]], 0.3)\n"


def solved(scheme, drops=4, effort=0, options=(), **keys):
    system = ps.System(**keys)
    how = {"options": INSTALLED | dict(options), "solver": {"effort": effort}}
    return ps.solve(scheme, system, ps.draw_users(system, drops), **how)


def config_of(**more):
    entry = {"scheme": "nulling", "options": INSTALLED}
    system = SMALL | {"user_area": "area.py:area"}
    study = {"name": "s", "schemes": [entry]}
    return {
        "drops": 4,
        "shard_drops": 2,
        "system": system,
        "solver": {"effort": 0},
        "studies": [study],
    } | more


@pytest.mark.parametrize("scheme", ["nulling", "conventional"])
def test_a_lone_antenna_stands_over_the_middle_of_its_users(scheme):
    table = solved(scheme, effort=0.2, user_area=lambda _, rng: rng.normal([[8, 0]], 0.5), **SMALL)
    assert table.feasible.all() and np.ptp(list(table.positions_m)) == 0
    assert table.positions_m[0][0][0] == pytest.approx(8, abs=0.1)


def test_it_does_not_depend_on_the_drops_that_test_it():
    system = ps.System(**SMALL)
    how = {"options": INSTALLED, "solver": {"effort": 0}}
    near, far = (ps.solve("nulling", system, [[x, 0]], **how).positions_m[0] for x in (1, 9))
    assert near == far


@pytest.mark.slow
def test_it_reaches_a_plain_search_for_two_hot_spots():
    """That has 26.24, by random compact rows and zero forcing."""
    table = solved("multiplexing", 1000, 1, user_area=hot_spots, csi="measured")
    assert (table.sum_rate * table.feasible).mean() > 26.24


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "options", "keys"),
    [
        ("noma", {}, {"user_count": 3, "user_area": "room", "min_rate": 0.1}),
        ("noma", {"placement": "fixed"}, {"min_rate": 0.1}),
        ("tdma", {"slots": "optimised"}, {"objective": "max-min"}),
        ("tdma", {"placement": "fixed"}, {}),
        ("discrete-multiplexing", {}, {"link": "uplink"}),
        ("multiplexing", {"rate_splitting": True}, {"segments": 2}),
        ("multiplexing", {}, {"objective": "min-power", "obstacles": pillars}),
        ("multiplexing", {}, {"location_error_mm": 1, "objective": "secrecy", "listener_count": 1}),
        ("hybrid-array", {}, {"array_place": "spread", "feed_power_dbm": [15, None]}),
        ("digital-array", {}, {"array_axis": "y", "channel": "room", "obstacles": pillars}),
    ],
)
def test_every_architecture_keeps_one_valid_layout(scheme, options, keys, monkeypatch):
    monkeypatch.setattr(training, "_DROPS", 128)
    table = solved(scheme, options=options, antennas=2, **{"user_area": hot_spots} | keys)
    layouts = {str(slot["positions_m"]) for slots in table.slots for slot in slots}
    assert len(layouts) == 1 and table.feasible.mean() >= 0.5
    assert {name for each in table.violations for name in each} <= {"min_rate"}


@pytest.mark.slow
def test_a_run_trains_once_and_again_only_when_the_area_changes(tmp_path):
    (tmp_path / "area.py").write_text(AREA.replace("X", "2"))
    assert made(tmp_path, config_of())[0].count("nulling(layout=training)") == 1
    assert made(tmp_path, config_of(drops=6))[0] == ["nulling(layout=installed)"]
    (tmp_path / "area.py").write_text(AREA.replace("X", "7"))
    _, out = made(tmp_path, config_of())
    places = np.ravel(pq.read_table(out / "tables/s.parquet")["positions_m"].to_pylist())
    assert places == pytest.approx([7] * 4, abs=0.1)


def test_a_cluster_trains_in_a_job_of_its_own(tmp_path):
    (tmp_path / "area.py").write_text(AREA.replace("X", "2"))
    plan = Plan(load_config([write_config(tmp_path / "config.yaml", config_of())]))
    batches = batches_of(Outputs(plan, tmp_path), list(plan.solves.values()), 10)
    pieces = [[(p.solve.is_training, p.start, p.stop) for p in each.pieces] for each in batches]
    assert sorted(pieces) == [[(False, 0, 2), (False, 2, 4)], [(True, 0, 1)]]


def test_given_users_have_no_distribution(tmp_path):
    (tmp_path / "users.csv").write_text("drop,user,x,y\n0,0,1,1\n")
    config = config_of(users="users.csv", system=SMALL)
    with pytest.raises(ps.PassSimError, match="layout: installed with given users"):
        Plan(load_config([write_config(tmp_path / "config.yaml", config)]))


def test_only_an_installed_array_may_stand_elsewhere():
    system = ps.System(min_rate=0)
    design = ps.Design(system.array_x_m[:, None] + 1, [0.05, 0.05], activation="fixed")
    work = Work(system, Solver(), 1, np.arange(1), ps.draw_users(system, 1), np.empty((1, 0, 3)))
    designs = designs_table(work, [Attempt([design], 0)])
    for options, violations in (({}, ["array"]), (INSTALLED, [])):
        world = World.of(entry_of("conventional", options=options), system, 1)
        assert scored(world, designs)["violations"].to_pylist() == [violations]
