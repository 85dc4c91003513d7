"""Studies without rows: their sums, their cache, and what they refuse."""

import json
from functools import reduce

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.study.drop_sources import cuts
from pass_sim.study.intervals import interval, ratio_interval
from pass_sim.study.loading import load_config
from pass_sim.study.moments import Moments, Pairs
from pass_sim.study.plan import Plan
from tests.helpers import ages, made

in_jobs = pytest.mark.xdist_group("jobs")
LONE = {"waveguides": 1, "antennas": 1, "width_m": 10, "min_rate": 8}
MINE = """import numpy as np, pass_sim as ps
from shift import SHIFT
@ps.batched
def solve(system, users, rng):
    x = users[..., :1] + SHIFT * rng.standard_normal((len(users), 1, 1))
    return ps.Design(x, [system.power_w])
"""
METRICS = """import pass_sim as ps
@ps.batched
def margin(system, outcome):
    return outcome.rates[..., 0] - 8.5
def ahead(system, users, design):
    return design.positions_m[0][0] - users[0, 0]
"""
FROM_SUMS = [
    *("drops", "mean", "ci_low", "ci_high", "outage", "mean_feasible", "bound", "bound_applies"),
    *("difference", "difference_low", "difference_high", "violations", "excess", "note"),
]


def planned(**config):
    return Plan(load_config([], (), {"system": LONE} | config))


def with_a_scheme(folder, shift=0.3):
    (folder / "mine.py").write_text(MINE)
    (folder / "shift.py").write_text(f"SHIFT = {shift}")
    return folder


def sweep(*values, schemes=("mrt", "mine.py"), drops=300, **keys):
    study = {"name": "s", "vary": "power_dbm", "values": values, "schemes": schemes}
    return {"drops": drops, "system": LONE, "studies": [study | {"keep_rows": False} | keys]}


def test_joined_moments_are_those_of_all_the_samples():
    rng = np.random.default_rng(0)
    top, bottom = 1e9 + rng.standard_normal((2, 1000))
    top[::7] = np.nan
    parts = np.array_split(np.array([top, bottom]), [0, 1, 400], axis=1)
    pairs = reduce(Pairs.joined, (Pairs.of(*part) for part in parts))
    top, bottom = top[both := ~np.isnan(top)], bottom[both]
    for found, values in zip(pairs, (top, bottom, top - bottom), strict=True):
        assert found == pytest.approx((len(values), values.sum(), len(values) * values.var()), 1e-5)
    share = top.mean() / bottom.mean()
    expected = interval(share + (top - share * bottom) / bottom.mean())
    assert np.array(ratio_interval(pairs)) - 1 == pytest.approx(np.array(expected) - 1, 1e-4)
    assert Moments.of([1, np.inf]).joined(Moments.of([2])).mean == np.inf


def test_more_drops_move_no_shard_but_the_last():
    few, many = cuts(30_000, 500, 4000), cuts(10**6, 500, 4000)
    assert few[:-1] == many[: len(few) - 1] and few[:3] == [0, 500, 1000]
    assert np.diff(many).max() == 4000 and (few[-1], many[-1]) == (30_000, 10**6)


@pytest.mark.parametrize(("drops", "most"), [(10**6, 20), (10**10, 300)])
def test_nobody_need_choose_a_shards_size(drops, most):
    assert len(planned(drops=drops, studies=[{"name": "s", "schemes": ["tdma"]}]).solves) < most


@pytest.mark.parametrize(
    ("keys", "drops", "said"),
    [
        ({"keep_rows": False, "average": "median"}, 9, "median needs each drop's row, but keep_r"),
        ({"kind": "cdf"}, 2 * 10**6, "kind: cdf needs each drop's row, but there are over"),
        ({"keep_rows": True}, 2 * 10**6, "keep_rows is for 1,000,000 drops at most"),
    ],
)
def test_what_needs_the_rows_is_refused(keys, drops, said):
    with pytest.raises(ps.PassSimError, match=said):
        planned(drops=drops, studies=[{"name": "s", "schemes": ["tdma"]} | keys])


@in_jobs
@pytest.mark.parametrize(
    ("drops", "studies"),
    [
        (
            5000,
            [
                {"metric": "outage", "system": {"blockage_per_m": 0.01}, "compare_to": "mine.py"},
                {"metric": "metrics.py:margin", "system": {"location_error_mm": 500}},
            ],
        ),
        pytest.param(
            100,
            [
                {"schemes": ["nulling", "conventional"], "system": {"csi": "measured"}},
                {"schemes": ["tdma", "conventional"], "system": {"objective": "min-power"}},
                {"metric": "secrecy_rate", "listeners": [[5, 0]]},
                {"metric": "metrics.py:ahead", "users": "users.npy"},
                {"system": {"obstacles": [{"cylinder": [5, 2, 1]}], "listener_count": 2}},
            ],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_summary_is_the_same_with_and_without_rows(tmp_path, drops, studies):
    (with_a_scheme(tmp_path) / "metrics.py").write_text(METRICS)
    np.save(tmp_path / "users.npy", ps.draw_users(ps.System(**LONE), 50, seed=3))
    shared = {"vary": "power_dbm", "values": [8, 11], "schemes": ["mrt", "mine.py"]}
    both = [
        shared | study | {"name": f"{keeps}{i}", "keep_rows": keeps}
        for keeps in (True, False)
        for i, study in enumerate(studies)
    ]
    config = {"drops": drops, "system": LONE, "studies": both}
    results = ps.load(made(tmp_path, config, only=["tables/", "summary"])[1])
    rows, sums = (results.summary[results.summary.study.str.startswith(k)] for k in ("T", "F"))
    compared = (each[FROM_SUMS].reset_index(drop=True) for each in (rows, sums))
    pd.testing.assert_frame_equal(*compared, rtol=1e-9, atol=1e-12)
    assert rows.outage.between(0.01, 0.99).any() and sums["median"].isna().all()
    with pytest.raises(ps.PassSimError, match="kept only its sums"):
        results.table("False0")


def cells(out):
    """Each cell's stored sums, of which the time tells whether they were made again."""
    table = pd.read_parquet(out / "tables/s.parquet")
    return dict(zip(zip(table.value, table.scheme, strict=True), table.sums, strict=True))


@in_jobs
def test_only_what_has_changed_is_summed_again(tmp_path):
    first = cells(made(with_a_scheme(tmp_path), sweep(9))[1])
    wider = cells(made(tmp_path, sweep(9, 10))[1])
    assert len(wider) == 4 and first.items() < wider.items()
    edited = cells(made(with_a_scheme(tmp_path, shift=2), sweep(9, 10))[1])
    for (value, scheme), sums in edited.items():
        assert (sums == wider[value, scheme]) == (scheme == "mrt")
        assert (json.loads(sums)[1] > json.loads(wider[value, scheme])[1]) == (scheme != "mrt")


@in_jobs
def test_more_drops_extend_the_sums_and_every_outage_is_counted(tmp_path):
    config = sweep(9, schemes=["mrt"], drops=4_300_000, metric="outage")
    out = made(tmp_path, config)[1]
    before = ages(out, "solves/sums/*/*.parquet")
    made(tmp_path, config | {"drops": 4_400_000})
    after = ages(out, "solves/sums/*/*.parquet")
    assert (len(before), len(after)) == (2, 3) and before.items() < after.items()
    outages = json.loads(cells(out)[9, "mrt"])[1]
    system = ps.System(**LONE, power_dbm=9)
    reach2 = system.eta**2 * system.power_w / system.noise_w / 255 - system.height_m**2
    y = [ps.draw_users(system, 880_000, first=i * 880_000)[:, 0, 1] for i in range(5)]
    assert outages == (np.square(y) > reach2).sum()


@in_jobs
def test_a_failure_names_its_drop_and_the_finished_blocks_are_kept(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os, pass_sim as ps\n"
        "X = ps.draw_users(ps.System(waveguides=1), 1, first=8300)[0, 0, 0]\n"
        "def solve(system, users, rng):\n"
        "    assert users[0, 0] != X or os.path.exists('mended')\n"
        "    with open('calls', 'a') as calls: calls.write('.')\n"
        "    return ps.Design(users[:, :1], [system.power_w])\n"
    )
    config = sweep(9, schemes=[{"scheme": "mine.py", "spot_check": False}], drops=8400)
    with pytest.raises(Exception, match=r"(?s)failed on drop 8300.*--drop 8300 --debug"):
        made(tmp_path, config)
    (tmp_path / "mended").touch()
    (tmp_path / "calls").unlink()
    made(tmp_path, config)
    assert len((tmp_path / "calls").read_text()) == 8400 - 8192
