"""An entry may design for a goal of its own. One metric scores all the entries of a study."""

import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import made, own, solved

pytestmark = pytest.mark.xdist_group("jobs")
GOAL = "def goal(system, outcome, user=0): return outcome.rates[user]\n"


def efficiency(table):
    return table.sum_rate / (table.powers_w.map(sum) + 0.2)


def rate_of(user):
    return lambda table: table.rates.map(lambda rates: rates[user])


CASES = {
    "weights": (
        {"user_weights": [3, 1]},
        {"user_weights": [1, 1]},
        lambda table: np.stack(table.rates) @ [3, 1],
    ),
    "no-weights": (
        {"user_weights": [3, 1]},
        {"objective": "max-min"},
        lambda table: np.stack(table.rates) @ [3, 1],
    ),
    "efficiency": ({"objective": "energy-efficiency"}, {"objective": "sum-rate"}, efficiency),
    "sum": ({}, {"objective": "energy-efficiency"}, lambda table: table.sum_rate),
    "options": ({"objective": "g.py:goal"}, {"objective_options": {"user": 1}}, rate_of(0)),
    "built-in": (
        {"objective": "g.py:goal", "objective_options": {"user": 1}},
        {"objective": "max-min"},
        rate_of(1),
    ),
    "measured": (
        {"location_error_mm": 5, "csi": "measured"},
        {"objective": "max-min"},
        lambda table: table.sum_rate,
    ),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("goals")).joinpath("g.py").write_text(GOAL)
    studies = [
        {
            "name": name,
            "system": shared,
            "schemes": ["conventional", {"scheme": "conventional", "label": "own", "system": keys}],
        }
        for name, (shared, keys, _) in CASES.items()
    ]
    return ps.load(made(folder, own(studies=studies, drops=2))[1])


@pytest.mark.parametrize("name", CASES)
def test_every_entry_is_scored_by_the_studys_metric(results, name):
    table = results.table(name)
    assert table.metric_value.tolist() == pytest.approx(list(CASES[name][2](table)))
    np.testing.assert_array_equal(table.bound[:2], table.bound[2:])
    assert table.metric_value[:2].sum() > table.metric_value[2:].sum()


@pytest.mark.parametrize("name", ["weights", "sum", "measured"])
def test_an_entry_keeps_the_design_for_its_own_goal(results, name):
    alone = solved("conventional", 2, min_rate=0, **CASES[name][0] | CASES[name][1])
    np.testing.assert_allclose(list(results.table(name).rates[2:]), list(alone.rates))
