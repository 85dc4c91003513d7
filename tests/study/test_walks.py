"""Walks in a run: its tables, its statistics, its cache and its figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.errors import PassSimError
from pass_sim.study.intervals import binomial_interval, share_interval
from pass_sim.study.moments import Moments
from tests.helpers import made, scheme_file, tables

pytestmark = pytest.mark.xdist_group("jobs")
WALK = {"steps": 3, "step_ms": 500, "user_speed_m_s": 2}


def config(*schemes, system=WALK, drops=5, **study):
    return {
        "drops": drops,
        "system": system,
        "studies": [{"name": "s", "schemes": schemes, **study}],
    }


def test_a_walk_is_one_sample(tmp_path):
    keys = WALK | {"min_rate": 9}
    study = config("mrt", "conventional", system=keys, drops=7, vary="steps", values=[1, 3, 4])
    results = ps.load(made(tmp_path, study | {"shard_drops": 2}, only="")[1])
    table = results.table("s")
    assert table.step[table.value == 3].tolist() == [0, 1, 2] * 14 and not table.feasible.all()
    means = table.groupby(["value", "scheme", "drop"]).metric_value.mean()
    for row in results.summary.itertuples():
        each, other = means[row.value, row.scheme], means[row.value, "mrt"]
        ends = stats.t.interval(0.95, 6, each.mean(), stats.sem(each) + 1e-300)
        assert (row.drops, row.mean, row.ci_high) == pytest.approx((7, each.mean(), ends[1]))
        assert row.difference == pytest.approx((each - other).mean())
        assert row.median == pytest.approx(each.median())
        own = table[(table.value == row.value) & (table.scheme == row.scheme)]
        assert row.outage == pytest.approx(1 - own.feasible.mean())


def test_the_interval_of_an_outage_covers_steps_that_fail_together():
    rng = np.random.default_rng(0)
    shares = rng.binomial(25, rng.beta(0.3, 2.7, (400, 40))) / 25  # whose mean is 0.1
    _, low, high = np.transpose([share_interval(Moments.of(each)) for each in shares])
    assert 0.92 < ((low < 0.1) & (high > 0.1)).mean() < 0.99
    assert share_interval(Moments.of(np.zeros(40))) == binomial_interval(np.zeros(40))


def test_a_run_agrees_with_solve_whatever_its_shards(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def pillar(system, rng):\n    return [{'cylinder': [rng.uniform(1, 9), 0, 1]}]\n"
        "def moved(system, outcome):\n    return outcome.moved_m + outcome.rates[0]\n"
    )
    keys = WALK | {"antenna_speed_m_s": 0.1, "obstacles": f"{tmp_path}/mine.py:pillar"}
    keys |= {"csi": "measured", "location_error_mm": 5, "listener_count": 1, "min_rate": 0}
    entry = {"scheme": "nulling", "knows_errors": False}
    study = config(entry, system=keys, drops=2, metric="mine.py:moved", metric_sense="maximise")
    table = ps.load(made(tmp_path, study | {"shard_drops": 1})[1]).table("s")
    with pytest.warns(UserWarning, match="blind"):
        direct = ps.solve(
            "nulling", s := ps.System(**keys), ps.draw_users(s, 2), knows_errors=False
        )
    np.testing.assert_allclose(table.rates.tolist(), direct.rates.tolist(), rtol=1e-9)
    np.testing.assert_allclose(table.metric_value, direct.moved_m + direct.rates.str[0])
    assert len({str(each) for each in table.listeners_m}) == 2


def test_a_run_that_stops_within_a_walk_keeps_the_whole_ones(tmp_path):
    body = (
        "calls = open('calls', 'a+'); calls.write('x'); calls.seek(0)",
        "assert len(calls.read()) != 8",
    )
    file = scheme_file(
        tmp_path / "mine.py", *(line.replace("'calls'", f"'{tmp_path}/.calls'") for line in body)
    )
    study = config({"scheme": str(file), "spot_check": False}, drops=4)
    with pytest.raises(Exception, match="failed on drop 2, step 1"):
        made(tmp_path, study)
    (part,) = tmp_path.glob("results/solves/**/*.part")
    assert pd.read_parquet(part).step.tolist() == [0, 1, 2] * 2
    (tmp_path / "anew").mkdir()
    assert tables(made(tmp_path, study)[1]) == tables(made(tmp_path / "anew", study)[1])


def test_fixed_antennas_and_sites_are_solved_once_for_all_speeds(tmp_path):
    study = config(
        "conventional", "discrete-search", vary="antenna_speed_m_s", values=[0, 1], drops=1
    )
    assert sorted(made(tmp_path, study)[0]) == ["conventional", "discrete-search"]


@pytest.mark.parametrize("metric", ["sum_rate", "power_dbm", "outage"])
def test_a_timeline_shows_the_mean_at_each_step(tmp_path, metric):
    keys = WALK | {"min_rate": 10, "objective": "min-power"}
    study = config(
        "conventional", system=keys, kind="timeline", metric=metric, by={"steps": [2, 4]}
    )
    results = ps.load(made(tmp_path, study)[1])
    table = results.table("s")
    for line, steps in zip(results.plot("s").axes[0].lines, (2, 4), strict=True):
        values = table[table.steps == steps].metric_value.to_numpy().reshape(5, steps)
        in_watts = 10 * np.log10(np.nanmean(10 ** (values / 10), axis=0))
        np.testing.assert_allclose(line.get_xdata(), 0.5 * np.arange(steps))
        np.testing.assert_allclose(
            line.get_ydata(), in_watts if metric == "power_dbm" else values.mean(0)
        )


def test_the_drops_of_a_run_are_a_users_file_of_paths(tmp_path, capsys):
    out = made(tmp_path, config("mrt", drops=2))[1]
    (file,), before = out.glob("drops/*.parquet"), ps.load(out).table("s")
    assert ps.read_users(file).shape == (2, 3, 2, 3)
    pd.read_parquet(file).sample(frac=1, random_state=0).to_csv(tmp_path / "u.csv", index=False)
    after = ps.load(made(tmp_path, config("mrt", system={}, users="u.csv"))[1]).table("s")
    np.testing.assert_allclose(after.sum_rate, before.sum_rate)
    assert main(["solve", "--scheme", "mrt", "--users", str(tmp_path / "u.csv")]) == 0
    assert "mrt on 2 drops of 3 steps" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("step,x1,y1,x2,y2\n1,1,2,3,4\n2,5,6,7,8", (1, 2, 2, 3)),
        ("Time step;User;x;y\n0;1;1;2\n10;1;3;4\n20;1;5;6", (1, 3, 1, 3)),
        ("drop,step,user,x,y\n0,5,0,1,2\n1,6,0,1,2", (2, 1, 3)),
        ("step,user,x,y\n0,0,1,2\n1,0,1,2\n3,0,1,2", "drop 0 lacks the step after 1"),
        ("drop,step,x,y\n0,0,1,2\n0,1,1,2\n1,0,1,2", "drop 1 has 1 steps, but another has 2"),
        ("step,user,x,y\n0.1,0,1,2", "column step: give a whole number"),
        ("drop,time,user,x,y\n0,0,0,1,2\n0,1,0,1,2", "or add a column step"),
    ],
)
def test_a_file_of_paths_is_read_or_its_fault_named(tmp_path, text, expected):
    (file := tmp_path / "u.csv").write_text(text)
    if isinstance(expected, tuple):
        assert ps.read_users(file).shape == expected
    else:
        with pytest.raises(PassSimError, match=expected):
            ps.read_users(file)


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (config("mrt", system={}, kind="timeline"), "a timeline shows walks"),
        (config("mrt", system={"user_speed_m_s": 1}), "user_speed_m_s can have no effect"),
        (config("gaa", kind="convergence"), "shows single drops"),
        (config("mrt", keep_rows=False), "walks keep their rows"),
        (config("mrt", drops=400_000), "drops x steps is over"),
        (config({"scheme": "mrt", "system": {"step_ms": 1}}), "cannot have its own step_ms"),
        (config({"scheme": "conventional", "system": {"place_every": 2}}), "keeps its antennas"),
        (config("gaa", system=WALK | {"antenna_speed_m_s": 1}), "gaa cannot run"),
    ],
)
def test_what_makes_no_sense_is_refused_early(tmp_path, study, said):
    with pytest.raises(PassSimError, match=said):
        made(tmp_path, study)
