"""The release is pinned. Never remake its data: add to the product, and leave these as they are."""

import json

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import _parser
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.config import Config, Study
from tests import release
from tests.helpers import ROOT, command, write_config

PINNED = json.loads((ROOT / "tests/data/release-1.json").read_text())


def test_names_flags_and_schemes_remain():
    assert set(PINNED["names"]) <= set(ps.__all__) and set(PINNED["schemes"]) <= set(BUILT_IN)
    assert all(hasattr(ps.System(), name) for name in PINNED["system"])
    assert issubclass(ps.PassSimError, ValueError)
    for name, flags in PINNED["flags"].items():
        assert set(flags) <= set(release.flags(_parser())[name])


@pytest.mark.parametrize("name", PINNED["signatures"])
def test_a_signature_gains_only_optional_arguments(name):
    then, now = PINNED["signatures"][name], release.parameters(getattr(ps, name))
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    assert [p[:2] for p in now[: len(positional)]] == [p[:2] for p in positional]
    assert all(p in now for p in then if "_empty" not in p[2])
    added = [p for p in now if p[:2] not in [old[:2] for old in then]]
    assert all("_empty" not in default or kind == "VAR_KEYWORD" for _, kind, default in added)


def test_config_keys_keep_their_defaults():
    now = Config(studies=[{"name": "a", "schemes": ["gaa"]}]).model_dump()
    for key, then in PINNED["config"].items():
        assert then.items() <= now[key].items() if isinstance(then, dict) else then == now[key]
    assert set(PINNED["study_keys"]) <= set(Study.model_fields)


def test_the_same_users_and_random_numbers_are_drawn():
    users = ps.draw_users(ps.System(waveguides=3), 3, seed=7, first=2)
    np.testing.assert_allclose(users, PINNED["users"], rtol=1e-15)
    table = release.solved(lambda s, u, rng: ps.Design([[rng.random()], [1]], [0, 0]), {}, None)
    assert [layout[0][0] for layout in table.positions_m] == PINNED["scheme_draws"]
    assert list(table.columns[: len(PINNED["columns"])]) == PINNED["columns"]


@pytest.mark.parametrize("case", release.CASES)
def test_the_papers_schemes_reach_the_same_rates(case):
    rates = list(release.solved(*release.CASES[case]).rates)
    np.testing.assert_allclose(rates, PINNED["rates"][case], atol=1e-3)


def test_the_whole_of_gaa_reaches_the_same_rates_on_most_drops():
    change = release.solved("gaa", {}, None, 40).sum_rate - PINNED["gaa"]
    assert abs(change).median() < 0.02 and abs(change.mean()) < 0.2


def test_robustness_studies_keep_their_draws(tmp_path):
    write_config(tmp_path / "config.yaml", release.ROBUSTNESS)
    command("run", cwd=tmp_path)
    for key, rates in PINNED["rates_under_errors"].items():
        table = pd.read_parquet(tmp_path / f"results/tables/{key}.parquet")
        np.testing.assert_allclose(list(table.rates), rates, atol=1e-4)
    summary = pd.read_csv(tmp_path / "results/summary.csv")
    assert list(summary.columns[: len(PINNED["summary_columns"])]) == PINNED["summary_columns"]
