"""Ordinary research code gets right results, in `solve` and in a run's jobs."""

import random
import shutil
import sys
import time

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.pipeline.launch import JobFailed
from tests.helpers import made, own, scheme_file, shares, solved

pytestmark = pytest.mark.xdist_group("jobs")


def unchecked(scheme):
    """So that a test sees what is tracked, and not the spot check under it."""
    return {"scheme": scheme, "spot_check": False}


def first_share(file, **how):
    system = ps.System(min_rate=0)
    return ps.solve(str(file), system, ps.draw_users(system, 1), **how).powers_w[0][0] / 0.1


@pytest.mark.parametrize("helper", ["utils.py", "utils/__init__.py"])
def test_each_scheme_has_its_own_helpers(tmp_path, monkeypatch, helper):
    for name, share in [("v1", 0.25), ("v2", 0.75), ("caller", 0.5)]:
        scheme_file(tmp_path / name / "alg.py", "import utils", share="utils.SHARE")
        (tmp_path / name / helper).parent.mkdir(exist_ok=True)
        (tmp_path / name / helper).write_text(f"SHARE = {share}")
    monkeypatch.syspath_prepend(tmp_path / "caller")
    callers, path = __import__("utils"), list(sys.path)
    found = [first_share(tmp_path / name / "alg.py") for name in ("v1", "v2", "v1")]
    assert found == pytest.approx([0.25, 0.75, 0.25])
    assert sys.modules.pop("utils") is callers and sys.path == path
    names, out = made(tmp_path, own("v1/alg.py", "v2/alg.py"))
    assert (
        names == ["v1/alg.py:solve", "v2/alg.py:solve"] and shares(out) == [0.25] * 4 + [0.75] * 4
    )


LOADS = {
    "sys.path": "sys.path.insert(0, 'lib'); from deep import SHARE",
    "import_module": "sys.path.append('lib'); SHARE = importlib.import_module('de' + 'ep').SHARE",
    "spec": "spec = importlib.util.spec_from_file_location('x', 'lib/deep.py'); "
    "spec.loader.exec_module(x := importlib.util.module_from_spec(spec)); SHARE = x.SHARE",
    "exec": "exec(open('lib/deep.py').read(), names := {}); SHARE = names['SHARE']",
    "program": "SHARE = float(subprocess.check_output([sys.executable, 'lib/deep.py']))",
}


@pytest.mark.parametrize("how", LOADS)
def test_whatever_was_loaded_counts_as_the_schemes_code(tmp_path, how):
    head = "import importlib.util, subprocess"
    scheme_file(
        tmp_path / "alg/a.py", "open('calls', 'a').write('.')", LOADS[how], head=head, share="SHARE"
    )
    (tmp_path / "lib").mkdir()
    for share, calls in [(0.25, 4), (0.75, 8), (0.25, 8)]:  # and going back is free
        (tmp_path / "lib/deep.py").write_text(f"SHARE = {share}\nprint(SHARE)")
        assert shares(made(tmp_path, own(unchecked("alg/a.py")))[1]) == [share] * 4
        assert len((tmp_path / "calls").read_text()) == calls
    (tmp_path / "lib/unused.py").write_text("")
    assert made(tmp_path, own("alg/a.py"))[0] == []


def test_data_files_and_package_versions_count_too(tmp_path, monkeypatch):
    (info := tmp_path / "site-packages/their_lib-1.dist-info").mkdir(parents=True)
    (info.parent / "theirs.py").write_text("")
    (info / "RECORD").write_text("theirs.py,,\n")
    monkeypatch.syspath_prepend(info.parent)
    scheme_file(tmp_path / "a.py", "import theirs", share="float(np.loadtxt('w.txt'))")
    config = own(unchecked("a.py") | {"files": ["w.txt"]})
    for version, share, solves in [(1, 0.25, 1), (1, 0.25, 0), (1, 0.5, 1), (2, 0.5, 1)]:
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: their-lib\nVersion: {version}\n"
        )
        (tmp_path / "w.txt").write_text(str(share))
        names, out = made(tmp_path, config)
        assert len(names) == solves and shares(out) == [share] * 4


def test_code_that_a_scheme_writes_for_itself_is_no_input(tmp_path):
    scheme_file(
        tmp_path / "a.py", "open('made.py', 'w').write(f'X = {users[0, 0]}')", "import made"
    )
    made(tmp_path, own("a.py"))
    (tmp_path / "made.py").unlink()
    assert made(tmp_path, own("a.py"))[0] == []


def test_a_cache_serves_a_copy_of_the_project_elsewhere(tmp_path):
    scheme_file(tmp_path / "here/a.py", head="import utils")
    (tmp_path / "here/utils.py").write_text("")
    made(tmp_path / "here", own("a.py"))
    assert made(shutil.copytree(tmp_path / "here", tmp_path / "there"), own("a.py"))[0] == []


def test_global_generators_are_seeded_for_each_drop_and_restored(tmp_path):
    share = "(np.random.rand() + random.random() + AT_LOAD) / 3"
    head = "import random; AT_LOAD = np.random.rand(); np.random.seed(0)"
    (tmp_path / "seeder.py").write_text("import numpy; numpy.random.seed(0)")
    file = scheme_file(tmp_path / "a.py", "import seeder", head=head, share=share)
    whole, apart = (shares(made(tmp_path, own("a.py", shard_drops=n))[1]) for n in (4, 1))
    np.random.seed(5), random.seed(5)
    expected = np.random.rand(), random.random()
    np.random.seed(5), random.seed(5)
    assert whole == apart and len(set(whole)) == 4 and first_share(file) == pytest.approx(whole[0])
    assert (np.random.rand(), random.random()) == expected


POOLS = [
    "with multiprocessing.Pool(2) as pool: found = pool.map(half, [0.5])",
    "found = list(concurrent.futures.ProcessPoolExecutor(2).map(half, [0.5]))",
    "found = joblib.Parallel(2)([joblib.delayed(half)(0.5)])",
]


@pytest.mark.parametrize("line", POOLS)
def test_pools_work_in_a_job(tmp_path, line):
    head = "import multiprocessing, concurrent.futures, joblib\ndef half(a): return a / 2"
    scheme_file(tmp_path / "a.py", line, head=head, share="found[0]")
    assert shares(made(tmp_path, own("a.py"))[1]) == [0.25] * 4


def test_a_worker_ends_at_a_signal_that_comes_as_it_starts(tmp_path):
    """A pool with little to do ends its workers at once, and then waits for them."""
    head = """import os, time
def ended():
    if not (worker := os.fork()):
        time.sleep(0.5), os._exit(0)
    os.kill(worker, 15)
    return os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]) == -15"""
    scheme_file(tmp_path / "a.py", "pass", head=head, share="all(ended() for _ in range(5)) / 4")
    assert shares(made(tmp_path, own("a.py"))[1]) == [0.25] * 4


FAULTS = {
    "exception": "raise KeyError('oops')",
    "no_design": "return None",
    "timeout": "sum(range(10**12))",  # in compiled code, which no signal interrupts
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_failure_stops_the_run_or_is_a_named_outage(tmp_path, name):
    bad = ps.draw_users(ps.System(), 4)[2, 0, 0]
    scheme_file(
        tmp_path / "a.py",
        "open('calls', 'a').write('.')",
        f"if users[0, 0] == {bad}: {FAULTS[name]}",
    )
    entry = unchecked("a.py") | ({"timeout_s": 1} if name == "timeout" else {})
    with pytest.raises(JobFailed, match=r"(?s)a.py:solve failed on drop 2.*--drop 2 --debug"):
        made(tmp_path, own(entry))
    table = pd.read_parquet(
        made(tmp_path, own(entry | {"on_error": "outage"}))[1] / "tables/s.parquet"
    )
    assert [list(names) for names in table.violations] == [[], [], [name], []]
    assert table.sum_rate[2] == 0 and table.error[2]
    assert (
        name == "timeout" or len((tmp_path / "calls").read_text()) == 5
    )  # drops 0 and 1 were kept


@pytest.mark.slow
def test_a_killed_job_goes_on_from_its_last_save(tmp_path):
    last = ps.draw_users(ps.System(), 4)[3, 0, 0]
    kill = f"if users[0, 0] == {last} and not os.path.exists('once'): "
    kill += "open('once', 'w'); time.sleep(7); os.kill(os.getpid(), 9)"
    scheme_file(tmp_path / "a.py", "open('calls', 'a').write('.')", kill, share="rng.random()")
    with pytest.raises(JobFailed, match="failed on drop 3: the job ended with code -9"):
        made(tmp_path, own("a.py"))
    resumed = shares(made(tmp_path, own("a.py"))[1])
    assert len((tmp_path / "calls").read_text()) == 5 + 1  # and the spot check
    assert resumed == shares(made(tmp_path, own("a.py", shard_drops=2))[1])


def test_compiling_does_not_count_towards_a_time_out():
    from pass_sim.numerics import clock

    def compiles(system, users, rng):
        with clock.stopped():
            time.sleep(1.2)
        return ps.Design(users[:, :1], [0.05, 0.05])

    assert ps.solve(compiles, ps.System(min_rate=0), [[1, -3], [9, 3]], timeout_s=0.8).feasible[0]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def solve(users): ...", r"takes \(users\).*def solve\(system, users, rng\)"),
        ("class solve: ...", r"is a class.*def solve\(system, users, rng\)"),
        ("import no_such_module", r"cannot load .*line 1.*no_such_module"),
    ],
)
def test_a_wrong_form_is_explained(tmp_path, source, words):
    (tmp_path / "a.py").write_text(source)
    with pytest.raises(ps.PassSimError, match=words):
        solved(str(tmp_path / "a.py"), 1)


def test_a_scheme_sees_the_errors_only_if_it_asks(tmp_path):
    file = str(scheme_file(tmp_path / "a.py", share="system.location_error_mm / 100"))
    system, users = ps.System(location_error_mm=50), [[1, -3], [9, 3]]
    seen = [
        ps.solve(file, system, users, knows_errors=knows).powers_w[0][0] for knows in (False, True)
    ]
    assert seen == pytest.approx([0, 0.05])
