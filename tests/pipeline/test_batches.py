import sys
from collections import Counter

import pytest

from pass_sim.paper import STUDIES
from pass_sim.pipeline.cluster.batches import batches_of
from pass_sim.pipeline.launch import launch
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.progress import Tally
from pass_sim.pipeline.session import Session
from pass_sim.solving.shards import Piece
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import TINY, made, scheme_file, tables, write_config


def batches(plan, out):
    return batches_of(Outputs(plan, out), list(plan.solves.values()), 50)


def test_batches_cover_every_drop_once_with_parents_first(tmp_path):
    plan, covered = Plan(load_config([STUDIES])), Counter()
    for batch in (found := batches(plan, tmp_path)):
        done = set()
        for solve, start, stop in batch.pieces:
            assert all((parent.path, start, stop) in done for parent in solve.parents)
            done.add((solve.path, start, stop))
            covered[solve.path] += stop - start
    assert covered == {path: len(solve.drops) for path, solve in plan.solves.items()}
    assert len(found) <= 6


def test_a_slow_scheme_is_spread_over_many_jobs_that_fit_an_hour(tmp_path):
    study = {
        "name": "s",
        "vary": "power_dbm",
        "values": "1:20",
        "schemes": [str(scheme_file(tmp_path / "a.py"))],
    }
    found = batches(Plan(load_config([], (), {"studies": [study]})), tmp_path)
    assert len(found) == 50
    assert max(sum(5 * (stop - start) for _, start, stop in b.pieces) for b in found) < 3600


@pytest.mark.xdist_group("jobs")
def test_shards_that_jobs_share_give_the_same_tables_and_a_rising_tally(tmp_path):
    whole = tables(made(tmp_path, TINY)[1])
    (other := tmp_path / "other").mkdir()
    plan = Plan(load_config([write_config(other / "config.yaml", TINY)]))
    session, counts = Session(plan, other / "results", str(other), sys.path), []
    tally = Tally(session.outputs)
    for path in plan.user_sets:
        session.make(path, other / "log")
    for first in (False, True):
        pieces = [
            Piece(s, s.drops.start, s.drops.start + 1)
            if first
            else Piece(s, s.drops.start + 1, s.drops.stop)
            for s in plan.solves.values()
        ]
        launch(session.solve_job(pieces), other / "log")
        counts.append(tally().done)
    assert counts == [20, 30] and made(other, TINY)[0] == [] and tables(session.out) == whole
