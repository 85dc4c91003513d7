"""The objective that docs/development.md adds needs no other change, and no listener."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pass_sim.errors import PassSimError
from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import SECRECY
from pass_sim.optim.power.allocation import best_clusters, best_powers
from pass_sim.optim.power.time_slots import best_shares
from pass_sim.optim.precoding.downlink import best_precoder

MANUAL = (Path(__file__).parents[2] / "docs/development.md").read_text()
ADDED = re.search(r"```python\n(.*?)```", MANUAL, re.S)[1]
USE = """
import numpy as np
from pass_sim.model.goals.objectives import OBJECTIVES
OBJECTIVES[HARMONIC.name] = HARMONIC
import pass_sim as ps

keys = {"power_dbm": -15, "min_rate": 0}
system = ps.System(objective="harmonic", **keys)
users = ps.draw_users(system, 3)

def reached(table):
    assert table.feasible.all()
    return np.array([2 / (1 / (np.array(rates) + 1e-30)).sum() for rates in table.rates])

for scheme in ("nulling", "discrete-search", "multiplexing", "conventional", "hybrid-array"):
    ours = reached(table := ps.solve(scheme, system, users))
    others = [ps.System(objective=name, **keys) for name in ("sum-rate", "max-min")]
    for_sum, for_worst = (reached(ps.solve(scheme, other, users)) for other in others)
    assert (ours >= for_sum - 1e-9).all(), scheme
    assert ours.mean() > max(for_sum.mean(), for_worst.mean()), scheme

table = ps.solve("nulling", system, users)
for drop, layout, found in zip(users, table.positions_m, reached(table)):
    splits = np.linspace(1e-3, 1 - 1e-3, 999)[:, None]
    rates = ps.rates(system, drop, layout, np.hstack([splits, 1 - splits]) * system.power_w)
    assert found >= (2 / (1 / rates).sum(axis=1)).max() - 1e-6
"""


@pytest.mark.slow
def test_a_new_objective_is_one_value():
    done = subprocess.run([sys.executable, "-c", ADDED + USE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "solve",
    [
        lambda gains: best_powers(SECRECY, gains, np.ones(2), 1.0),
        lambda gains: best_clusters(SECRECY, gains, np.zeros(2, int), 1.0),
        lambda gains: best_precoder(gains + 0j, 1.0, SECRECY),
        lambda gains: best_shares(Goal(SECRECY), gains[0]),
    ],
)
def test_an_exact_solver_refuses_a_goal_that_it_does_not_know(solve):
    with pytest.raises(PassSimError, match="no exact solver knows the objective secrecy"):
        solve(np.array([[100.0, 1], [2, 90]]))
