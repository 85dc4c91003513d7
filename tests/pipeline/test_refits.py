"""The signal for a measured channel is solved and cached as a design is."""

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.harness import world
from pass_sim.pipeline.cluster.batches import batches_of
from pass_sim.pipeline.outputs import Outputs
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from pass_sim.study.tables import write_table
from tests.helpers import made, scheme_file, tables, write_config

MEASURED = {"csi": "measured", "location_error_mm": 50, "pilot_dbm": 40, "min_rate": 0}


def config_of(*schemes, **keys):
    studies = [{"name": "s", "schemes": schemes}]
    return {"drops": 5, "shard_drops": 3, "system": MEASURED | keys, "studies": studies}


@pytest.mark.parametrize("keys", [{}, {"objective": "secrecy", "listener_count": 1}])
@pytest.mark.mostly_slow
def test_a_run_gives_the_rates_of_solve_and_its_table_solves_nothing(tmp_path, monkeypatch, keys):
    solved, out = made(tmp_path, config_of("hybrid-array", "mrt", **keys))
    assert solved.count("mrt (measured)") == 2
    system = ps.System(**MEASURED, **keys)
    direct = ps.solve("hybrid-array", system, ps.draw_users(system, 5))
    rows = tables(out)["s.parquet"]
    np.testing.assert_allclose([row["rates"] for row in rows[:5]], direct.rates.to_list(), 1e-6)
    monkeypatch.setattr(world, "as_measured", None)
    write_table(out, Plan(load_config([tmp_path / "config.yaml"])).studies["s"], lambda: "")
    assert tables(out)["s.parquet"] == rows


def test_another_error_chooses_only_the_signal_again(tmp_path):
    made(tmp_path, config_of("mrt"))
    assert made(tmp_path, config_of("mrt"))[0] == []
    assert made(tmp_path, config_of("mrt", location_error_mm=20))[0] == ["mrt (measured)"] * 2


def test_it_follows_a_users_designs_that_change_under_the_same_name(tmp_path):
    scheme = scheme_file(tmp_path / "mine.py", "users = users + helper.SHIFT", head="import helper")
    for folder, shift in ((tmp_path, 0), (tmp_path, 0.5), (tmp_path / "fresh", 0.5)):
        folder.mkdir(exist_ok=True)
        (tmp_path / "helper.py").write_text(f"SHIFT = {shift}\n")
        solved, _ = made(folder, config_of(str(scheme)))
        assert len(solved) == 4
    assert tables(tmp_path / "results") == tables(tmp_path / "fresh/results")


def test_a_cluster_gives_it_the_job_of_its_designs(tmp_path):
    config = config_of("mrt", objective="energy-efficiency") | {
        "drops": 30_000,
        "shard_drops": 30_000,
    }
    plan = Plan(load_config([write_config(tmp_path / "config.yaml", config)]))
    batches = batches_of(Outputs(plan, tmp_path), list(plan.solves.values()), most_jobs=4)
    assert [batch.schemes for batch in batches] == ["mrt, mrt (measured)"] * 4
