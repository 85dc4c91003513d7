"""The releases are pinned. Never remake their data: add to the product, and leave these alone."""

import copy
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import _parser, main
from pass_sim.files import store
from pass_sim.harness.matlab.values import system_struct
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.config import Config, Study
from pass_sim.study.summary import summarise
from tests import release
from tests.helpers import ROOT, command, write_config

RELEASES = {
    version: json.loads((ROOT / f"tests/data/release-{number}.json").read_text())
    for number, version in enumerate(["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0"], 1)
}
FIRST, SECOND, *_ = RELEASES.values()
each_release = pytest.mark.parametrize("pinned", RELEASES.values(), ids=RELEASES)
NEW_DEFAULTS = {"knows_errors"}  # each with its upgrade step in CHANGELOG.md


@each_release
def test_names_flags_and_schemes_remain(pinned):
    assert set(pinned["names"]) <= set(ps.__all__) and set(pinned["schemes"]) <= set(BUILT_IN)
    assert all(hasattr(ps.System(), name) for name in pinned["system"])
    assert set(pinned["system"]) <= set(system_struct(ps.System(), {}, str))  # for MATLAB
    assert issubclass(ps.PassSimError, ValueError)
    for name, flags in pinned["flags"].items():
        assert set(flags) <= set(release.flags(_parser())[name])


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in RELEASES for name in RELEASES[v]["signatures"]]
)
def test_a_signature_gains_only_optional_arguments(version, name):
    then, now = RELEASES[version]["signatures"][name], release.parameters(getattr(ps, name))
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert [p[:2] for p in now[: len(positional)]] == [p[:2] for p in positional]
    assert all(p in now for p in then if "_empty" not in p[2] and p[0] not in NEW_DEFAULTS)
    added = [p for p in now if p[:2] not in [old[:2] for old in then]]
    assert all("_empty" not in default or kind == "VAR_KEYWORD" for _, kind, default in added)


@each_release
def test_config_keys_keep_their_defaults(pinned):
    now = Config(studies=[{"name": "a", "schemes": ["gaa"]}]).model_dump()
    for key, then in pinned["config"].items():
        assert then.items() <= now[key].items() if isinstance(then, dict) else then == now[key]
    assert set(pinned["study_keys"]) <= set(Study.model_fields)


@each_release
def test_studies_entries_and_options_keep_their_defaults(pinned):
    for kind, then in pinned.get("words", {}).items():
        assert set(then) <= set(release.words()[kind])
    for section, then in pinned.get("defaults", {}).items():
        changed = then.items() - release.defaults()[section].items()
        assert {key for key, was in changed if was != "PydanticUndefined"} <= NEW_DEFAULTS
    for scheme, options in pinned.get("scheme_options", {}).items():
        for key, then in options.items():
            now = BUILT_IN[scheme].choices[key]
            assert now[0] == then[0] and set(then) <= set(now)


def test_the_same_users_and_random_numbers_are_drawn():
    users = ps.draw_users(ps.System(waveguides=3), 3, seed=7, first=2)
    np.testing.assert_allclose(users, FIRST["users"], rtol=1e-15)
    table = release.solved(lambda s, u, rng: ps.Design([[rng.random()], [1]], [0, 0]), {}, None)
    assert [layout[0][0] for layout in table.positions_m] == FIRST["scheme_draws"]
    for pinned in RELEASES.values():
        assert list(table.columns[: len(pinned["columns"])]) == pinned["columns"]
    for area, system in release.AREAS.items():
        users = ps.draw_users(ps.System(**system), 2, seed=7, first=2)
        np.testing.assert_allclose(users, SECOND["users"][area], rtol=1e-15)


@pytest.mark.parametrize("case", release.CASES)
def test_the_papers_schemes_reach_the_same_rates(case):
    rates = list(release.solved(*release.CASES[case]).rates)
    np.testing.assert_allclose(rates, FIRST["rates"][case], atol=1e-3)


def test_the_whole_of_gaa_reaches_the_same_rates_on_most_drops():
    change = release.solved("gaa", {}, None, 40).sum_rate - FIRST["gaa"]
    assert abs(change).median() < 0.02 and abs(change.mean()) < 0.2


@pytest.mark.slow
def test_robustness_studies_keep_their_draws(tmp_path):
    write_config(tmp_path / "config.yaml", release.ROBUSTNESS)
    command("run", cwd=tmp_path)
    for key, rates in FIRST["rates_under_errors"].items():
        table = pd.read_parquet(tmp_path / f"results/tables/{key}.parquet")
        np.testing.assert_allclose(list(table.rates), rates, atol=1e-4)
    summary = pd.read_csv(tmp_path / "results/summary.csv")
    assert list(summary.columns[: len(FIRST["summary_columns"])]) == FIRST["summary_columns"]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/data/format-2-folder", tmp_path / "results")


def test_a_stored_folder_opens_whole(stored):
    results, summary = ps.load(stored), pd.read_parquet(stored / "summary.parquet")
    pd.testing.assert_frame_equal(results.summary[summary.columns], summary)
    for study in (study["name"] for study in release.STORED["studies"]):
        table = pd.read_parquet(stored / f"tables/{study}.parquet")
        pd.testing.assert_frame_equal(results.table(study)[table.columns], table)
        assert results.plot(study).axes[0].lines
    for path in stored.rglob("*.parquet"):
        assert main(["export", str(path), str(stored / "exported.mat")]) == 0


def test_walks_variables_sums_and_formulas_of_format_5_open_whole(tmp_path):
    folder = ROOT / "tests/data/format-5-folder"
    results, stored = ps.load(folder), pd.read_parquet(folder / "summary.parquet")
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored)
    for study in ("t", "sums"):
        means = summarise(folder / f"tables/{study}.parquet")[0]["mean"]
        np.testing.assert_allclose(means, stored["mean"][stored.study == study])
        assert results.plot(study).axes[0].lines
    table, keys = results.table("t"), store.about(folder / "tables/t.parquet")["settings"]["system"]
    assert table.step.tolist() == [0, 1, 2] * 8 and table.moved_m.max() > 0
    for row in table.itertuples():
        outcome = ps.outcome(ps.System(**keys, power_dbm=row.value), row.users_m, ps.design_of(row))
        assert outcome.variables["split"][0] * outcome.rates[0] == pytest.approx(row.metric_value)
    for name in ("solve", "summary", "tables/t"):
        assert main(["export", str(folder / f"{name}.parquet"), str(tmp_path / "r.mat")]) == 0


@pytest.mark.slow
def test_a_run_on_a_stored_folder_gives_the_same_files_columns_and_numbers(stored, tmp_path):
    before = ps.load(stored).summary
    config = copy.deepcopy(release.STORED)  # with the changelog's step for the old curves
    config["studies"][0]["schemes"][1] = {"scheme": "conventional", "knows_errors": False}
    write_config(tmp_path / "config.yaml", config)
    command("run", cwd=tmp_path)
    assert all((stored / name).is_file() for name in SECOND["written"])
    columns = list(pd.read_csv(stored / "summary.csv").columns)
    assert [name for name in columns if name in before] == SECOND["summary_columns"]
    np.testing.assert_allclose(ps.load(stored).summary["mean"], before["mean"], atol=1e-4)
    rules = command("run", "--", "--list-rules", cwd=tmp_path)
    assert set(SECOND["rules"]) <= set(rules.split())
