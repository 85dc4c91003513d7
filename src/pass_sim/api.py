"""The Python interface. `import pass_sim as ps` offers these names."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from pass_sim.files.store import RESULTS
from pass_sim.files.users import read_users
from pass_sim.harness.path import solve_rows
from pass_sim.harness.toolkit import allocate_power, channel, gradient, rates
from pass_sim.model.drops import DEFAULT_SEED, checked_users
from pass_sim.model.system import System
from pass_sim.optim.solver import Solver
from pass_sim.study.loading import validated

__all__ = ["allocate_power", "channel", "gradient", "rates", "read_users", "solve"]


def solve(
    scheme: str | Callable[..., Any],
    system: System,
    users: ArrayLike,
    *,
    seed: int = DEFAULT_SEED,
    solver: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """Solve each drop of `users`, (drops, K, 3) in metres, and return a row for each.

    `scheme` is a name, "file.py:function" or a function of (system, users, rng). `seed` keys the
    scheme's own randomness, and `solver` takes the config's solver keys.
    """
    settings = validated(Solver, solver or {}, "solver")
    rows = list(solve_rows(scheme, system, settings, checked_users(system, users), seed))
    return pd.DataFrame(rows, columns=RESULTS.names)
