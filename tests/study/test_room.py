"""Obstacles and a user's area in a run: its drops, its reruns, its figures and its refusals."""

import numpy as np
import pyarrow.parquet as pq
import pytest
from matplotlib.patches import Ellipse, Rectangle

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import made, own, tables, write_config

HALL = """
import numpy as np
def pillars(system, rng, count=2):
    return [{"cylinder": [x, 0, RADIUS]} for x in rng.uniform(0, 10, count)]
def spots(system, rng):
    return rng.normal([[2, -1], [8, 1]], 1)
def seen(system, outcome):
    return len(system.obstacles)
"""
RANDOM = {"obstacles": "hall.py:pillars", "user_area": "hall.py:spots", "min_rate": 0}


def config_of(folder, radius=2, **study):
    (folder / "hall.py").write_text(HALL.replace("RADIUS", str(radius)))
    study = {"name": "s", "schemes": ["mrt", "digital-array"]} | study
    return {"drops": 4, "shard_drops": 2, "system": RANDOM, "studies": [study]}


@pytest.mark.slow
def test_a_run_meets_the_drops_of_a_single_solve_and_follows_an_edit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"csi": "measured", "location_error_mm": 10, "listener_count": 1}
    for radius in (2, 2.5):
        solved, out = made(tmp_path, config_of(tmp_path, radius, system=keys))
        table, system = (
            pq.read_table(out / "tables/s.parquet").to_pandas(),
            ps.System(**RANDOM, **keys),
        )
        assert "digital-array" in solved
        for scheme, rows in table.groupby("scheme"):
            with pytest.warns(UserWarning) if scheme == "mrt" else np.errstate():
                alone = ps.solve(scheme, system, ps.draw_users(system, 4))
            np.testing.assert_allclose(rows.sum_rate, alone.sum_rate)
            np.testing.assert_allclose(
                [each[0] for each in rows.listeners_m], np.squeeze([*alone.listeners_m])
            )
    assert made(tmp_path, config_of(tmp_path, 2.5, system=keys))[0] == []


def test_an_option_can_be_varied_and_a_metric_sees_each_drops_list(tmp_path):
    study = {"vary": "obstacle_options.count", "values": [0, 3], "metric": "hall.py:seen"}
    _, out = made(tmp_path, config_of(tmp_path, **study, schemes=["mrt"]))
    assert pq.read_table(out / "tables/s.parquet")["metric_value"].to_pylist() == [0] * 4 + [3] * 4


@pytest.mark.slow
def test_layouts_and_maps_show_them_and_an_export_names_them(tmp_path):
    listed = [{"box": [1, 2, -1, 1], "loss_db": 3}, {"cylinder": [5, 0, 1]}]
    config = config_of(tmp_path, kind="layout")
    config["studies"] += [
        {"name": "map", "kind": "gain-map", "schemes": ["mrt"], "system": {"obstacles": listed}},
        {"name": "swept", "schemes": ["mrt"], "vary": "obstacles", "values": [None, listed]},
    ]
    results = ps.run(write_config(tmp_path / "config.yaml", config), tmp_path / "results")
    for study, shapes in (("s", [Ellipse, Ellipse]), ("map", [Rectangle, Ellipse])):
        figure = results.plot(study)
        assert list(map(type, figure.axes[0].patches)) == shapes
        assert "obstacle" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert (
        main(["export", str(tmp_path / "results/tables/map.parquet"), str(tmp_path / "a.mat")]) == 0
    )


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"scheme": "mrt", "system": {"obstacle_options": {"count": 5}}}, "changes the drops"),
        ({"scheme": "mrt", "system": {"max_outage": 0.1}}, "there are no errors"),
        ({"scheme": "nulling", "options": {"layout": "installed"}, "start": "mrt"}, "a start"),
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, entry, said):
    config = write_config(tmp_path / "config.yaml", config_of(tmp_path, schemes=[entry]))
    with pytest.raises(ps.PassSimError, match=said):
        Plan(load_config([config]))


@pytest.mark.slow
def test_an_installed_layout_follows_an_edit_to_a_helper_of_the_users_area(tmp_path):
    (tmp_path / "area.py").write_text(
        "from spot import X\ndef area(system, rng): return rng.normal([[X, 0]], 0.1)"
    )
    system = {"waveguides": 1, "antennas": 1, "user_area": "area.py:area"}
    entry = {"scheme": "nulling", "options": {"layout": "installed"}}
    for x in (2, 8):
        (tmp_path / "spot.py").write_text(f"X = {x}")
        out = made(tmp_path, own(entry, system=system, solver={"effort": 0}))[1]
        for row in tables(out)["s.parquet"]:
            assert row["positions_m"][0][0] == pytest.approx(x, abs=0.1)
