"""Every metric that we ship, on every kind of design."""

import runpy

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pass_sim as ps
from pass_sim.harness import rows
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
    system, frame = ps.System(**keys), solved(scheme, 1, **keys)
    schema = pa.schema(
        [*rows.RESULTS, *(rows.LISTENER_COLUMNS.items() if "link" not in keys else [])]
    )
    table, row = pa.Table.from_pandas(pd.DataFrame(frame), schema), frame.iloc[0]
    (slots,), users = rows.slots_in(table).designs(), np.array(row.users_m)
    design = slots[0] if len(slots) == 1 else slots
    assert row.feasible
    expected = {"sum_rate": sum(row.rates), "worst_rate": min(row.rates), "outage": 0}
    expected |= {"seconds": row.seconds, "power_dbm": 10 * np.log10(row.watts) + 30}
    efficiency = row.sum_rate / (row.watts + 0.1 * chains)
    assert EXAMPLES["efficiency"](system, users, design) == pytest.approx(efficiency)
    if system.listener_count:
        listeners, heard_w = np.array(row.listeners_m), np.sum(row.listener_power_w, axis=1)
        echoes = heard_w / (4 * np.pi * ((listeners - [5, 0, 3]) ** 2).sum(axis=1))
        found = EXAMPLES["radar_snr_db"](system, users, design, listeners)
        assert found == pytest.approx(10 * np.log10(echoes.min()) + 120)
        expected["listener_dbm"] = 10 * np.log10(heard_w.min()) + 30
        expected["secrecy_rate"] = row.secrecy_rate
        assert expected.keys() == BUILT_IN.keys()
    assert {name: BUILT_IN[name].of(table)[0] for name in expected} == pytest.approx(expected)
