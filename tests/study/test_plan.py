"""Which solves a change makes new. A solve whose path is unchanged is not run again."""

import shutil

import pytest

from pass_sim import sources
from pass_sim.paper import STUDIES
from pass_sim.pipeline.outputs import Outputs
from pass_sim.solving import shards
from pass_sim.study.config import Config
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import ROOT, TINY

(STUDY,) = TINY["studies"]


def plan(study=None, **changes):
    return Plan(Config(**TINY | {"studies": [STUDY | (study or {})]} | changes))


def new(before, after):
    return sorted(
        (s.entry.name, s.drops.start)
        for path, s in after.solves.items()
        if path not in before.solves
    )


def both_shards(*names):
    return sorted((name, start) for name in names for start in (0, 4))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"system": {"array_axis": "y", "array_place": "feed"}}, []),
        ({"study": {"name": "other", "compare_to": "matching"}}, []),
        ({"study": {"values": [10, 20, 30]}}, both_shards("gaa-discrete", "matching")),
        ({"study": {"schemes": ["gaa", "mrt"]}}, both_shards("mrt")),
        ({"study": {"vary": "power_dbm", "values": [20]}}, []),
        ({"study": {"kind": "robustness", "vary": "location_error_mm", "values": [1, 2]}}, []),
        ({"study": {"schemes": [{"scheme": "gaa", "label": "x"}], "metric": "outage"}}, []),
        ({"system": {"blockage_per_m": 1}}, []),
        (
            {"study": {"schemes": ["gaa"]}, "system": {"blockage_per_m": 1, "csi": "measured"}},
            both_shards("gaa (measured)", "gaa (measured)"),
        ),
        (
            {"study": {"by": {"solver.matching_tries": [5, 200]}}},
            both_shards("matching", "matching"),
        ),
        ({"study": {"schemes": ["gaa"]}, "drops": 10}, [("gaa", 4), ("gaa", 8)]),
        ({"solver": {"matching_tries": 5}}, both_shards("matching", "matching")),
        ({"solver": {"armijo": 0.2}}, both_shards("gaa", "gaa-discrete", "gaa-discrete")),
        ({"study": {"schemes": ["gaa"]}, "seed": 2}, both_shards("gaa")),
        ({"study": {"schemes": ["gaa"]}, "system": {"n_eff": 1.5}}, both_shards("gaa")),
    ],
)
def test_a_setting_makes_new_only_what_depends_on_it(changes, expected):
    assert new(plan(), plan(**changes)) == expected


def test_gaa_is_solved_once_for_all_sites_and_feeds_gaa_discrete():
    solves = plan().solves.values()
    gaa = {s.path for s in solves if s.entry.name == "gaa"}
    assert len(gaa) == 2 and {p.path for s in solves for p in s.parents} == gaa


def test_a_users_file_counts_by_its_content(tmp_path):
    text, path = (ROOT / "examples/users.csv").read_text(), tmp_path / "u.csv"
    path.write_text(text)
    options = {"study": {"schemes": ["gaa"]}, "users": str(path), "shard_drops": 2}
    before = plan(**options)
    path.write_text(text.replace(",", ";"))
    assert new(before, plan(**options)) == []
    path.write_text(text.replace("9.5", "9.4"))
    assert new(before, plan(**options)) == [("gaa", 2)]


@pytest.mark.parametrize(
    "change",
    [
        f"users={ROOT}/examples/users.csv",
        "system.waveguides=3",
        "system.antennas=8",
        "system.positions=5000",
    ],
)
def test_the_default_studies_accept_the_usual_changes(change):
    assert len(Plan(load_config([STUDIES], [change])).studies) == 13


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Appends a comment to a file, in a copy of the package or elsewhere."""
    copy = shutil.copytree(
        sources.PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(sources, "PACKAGE", copy)
    caches = [sources._scan, shards._our_code]

    def edit(name):
        (copy / name).write_text((copy / name).read_text() + "\n# edited\n")
        for cached in caches:
            cached.cache_clear()

    yield edit
    for cached in caches:
        cached.cache_clear()


@pytest.mark.parametrize(
    ("file", "schemes"),
    [
        ("figures/canvas.py", set()),
        ("study/summary.py", set()),
        ("schemes/registry.py", set()),
        ("optim/continuous/nulling.py", set()),
        ("optim/kernels/line_search.py", {"gaa", "gaa-discrete"}),
        ("optim/kernels/scan.py", {"matching"}),
        ("numerics/elementary.py", {"gaa", "gaa-discrete", "matching"}),
        ("model/scoring/evaluate.py", set()),
        ("model/designs/design.py", {"gaa", "gaa-discrete", "matching"}),
    ],
)
def test_an_edit_makes_new_only_what_imports_it(edit, file, schemes):
    before = plan()
    edit(file)
    assert {name for name, _ in new(before, plan())} == schemes


def test_a_change_of_style_only_redraws(edit, tmp_path):
    def stamps():
        outputs = Outputs(plan(), tmp_path).by_path
        paths = ("figures/sites.png", "tables/sites.parquet", "summary.parquet")
        return [outputs[path].key.own for path in paths]

    before = stamps()
    edit("figures/canvas.py")
    assert [a != b for a, b in zip(before, stamps(), strict=True)] == [True, False, False]


def test_editing_a_users_scheme_reruns_only_that_scheme(edit, tmp_path):
    (tmp_path / "mine.py").write_text("from helper import solve\n")
    (tmp_path / "helper.py").write_text("def solve(system, users, rng): ...\n")
    study = {"schemes": ["gaa", f"{tmp_path}/mine.py:solve"]}
    before = plan(study)
    edit(tmp_path / "mine.py")
    assert {name for name, _ in new(before, plan(study))} == {"mine.py:solve"}


def test_the_import_scan_sees_what_an_import_graph_tool_sees():
    import grimp

    graph = grimp.build_graph("pass_sim", cache_dir=None)
    for module in ("schemes.gaa", "schemes.discrete_adaptive", "solving.job", "figures.render"):
        found = {f"pass_sim.{name}" for name in sources.fingerprint(module)}
        for name in found:
            assert graph.find_modules_directly_imported_by(name) - {"pass_sim"} <= found
