"""What designs achieve under errors, as a mean over many draws that no scheme has seen."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

import pass_sim as ps
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import entry_of
from pass_sim.harness.path import scored
from pass_sim.harness.world import World
from pass_sim.optim.solver import Solver

_SEED = 2  # of the draws; the drops and the schemes have seed 1


def on_fresh_draws(
    scheme: Any, system: ps.System, users: Any, draws: int, effort: float = 1, **how: Any
) -> pd.DataFrame:
    """A row for each drop and draw. The column `drop` numbers the drops, as usual."""
    entry, count = entry_of(scheme, **how), len(users)
    listeners = ps.draw_listeners(system, count)
    work = Work(
        system, Solver(effort=effort), 1, np.arange(count), np.array(users, float), listeners
    )
    each = np.arange(count).repeat(draws)
    designs = rows.designs_table(work, list(attempts(entry, work))).take(each)
    designs = designs.set_column(0, "drop", pa.array(np.arange(len(each))))
    if system.pilot_dbm is None:  # the draws themselves tell the outage
        system = system.model_copy(update={"max_outage": None})
    heard = listeners[each] if system.listener_count else None
    table = scored(World.of(entry, system, _SEED), designs, heard)
    return table.drop_columns("slots").to_pandas().assign(drop=each)
