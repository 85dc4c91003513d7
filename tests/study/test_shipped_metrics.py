"""Every metric that we ship, on every kind of design."""

import runpy

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work, as_attempt
from pass_sim.harness.path import scored
from pass_sim.harness.world import World
from pass_sim.optim.solver import Solver
from pass_sim.study.metrics import BUILT_IN
from tests.helpers import ROOT, solved

pytestmark = pytest.mark.filterwarnings("ignore:.*designed")
EXAMPLES = runpy.run_path(str(ROOT / "examples/my_metric.py"))
BAND = {"bandwidth_mhz": 400, "subcarriers": 3}
KINDS = [  # with the radio chains that each has
    ("mrt", {}, 2),
    ("mrt", BAND, 2),
    ("matching", {}, 2),
    ("nulling", {"radiation": "adjustable"}, 2),
    ("noma", {"user_count": 3}, 2),
    ("tdma", {"user_count": 3}, 2),
    ("tdma", {"objective": "min-power"}, 2),
    ("discrete-multiplexing", {}, 2),
    ("conventional", BAND, 2),
    ("hybrid-array", {}, 2),
    ("digital-array", {}, 8),
    ("digital-array", BAND, 8),
    ("digital-array", {"link": "uplink"}, 8),
    ("conventional", {"link": "uplink", "user_count": 3}, 2),
]


@pytest.mark.parametrize(("scheme", "keys", "chains"), KINDS)
def test_each_agrees_with_the_tables_own_columns(scheme, keys, chains):
    keys = keys | {"min_rate": 0.5, "listener_count": 0 if "link" in keys else 2}
    system = ps.System(**keys)
    frame = solved(scheme, 1, **keys)
    row, stored = frame.iloc[0], ["energy_efficiency", "geometric_mean_rate", "weighted_rate"]
    listeners = np.array([row.listeners_m]) if system.listener_count else None
    work = Work(system, Solver(), 1, np.arange(1), np.array([row.users_m]), listeners)
    designs = rows.designs_table(work, [as_attempt(system, ps.design_of(row), row.seconds)])
    table = scored(World(system, 1, scheme), designs, listeners, stored)
    assert row.feasible
    expected = {"sum_rate": sum(row.rates), "worst_rate": min(row.rates), "outage": 0}
    expected |= {"seconds": row.seconds, "power_dbm": 10 * np.log10(row.watts) + 30}
    expected["energy_efficiency"] = row.sum_rate / (row.watts + 0.1 * chains)
    expected["geometric_mean_rate"] = np.exp(np.log(row.rates).mean())
    expected["weighted_rate"] = row.sum_rate
    if system.listener_count:
        listeners, heard_w = np.array(row.listeners_m), np.sum(row.listener_power_w, axis=1)
        echoes = heard_w / (4 * np.pi * ((listeners - [5, 0, 3]) ** 2).sum(axis=1))
        outcome = ps.outcome(system, row.users_m, ps.design_of(row), listeners)
        found = EXAMPLES["radar_snr_db"](system, outcome)
        assert found == pytest.approx(10 * np.log10(echoes.min()) + 120)
        expected["listener_dbm"] = 10 * np.log10(heard_w.min()) + 30
        expected["secrecy_rate"] = row.secrecy_rate
        assert expected.keys() == BUILT_IN.keys()
    assert {name: BUILT_IN[name].of(table)[0] for name in expected} == pytest.approx(expected)
