"""The argument `start` of `ps.solve`."""

import os
from typing import Any

import pandas as pd

from pass_sim.api.batches import checked_designs
from pass_sim.api.outcomes import design_of
from pass_sim.errors import PassSimError
from pass_sim.harness.attempt import Attempt
from pass_sim.harness.entry import Entry, entry_of, own_scheme
from pass_sim.model.designs.design import Design
from pass_sim.model.system import System


def start_entry(start: Any, system: System, drops: int, engine: str) -> Entry:
    if callable(start) or isinstance(start, str | os.PathLike):
        return entry_of(start, engine=engine)  # type: ignore[arg-type]
    if isinstance(start, pd.DataFrame):
        start = [design_of(row) for _, row in start.iterrows()]
    designs = [start] * drops if isinstance(start, Design) else start
    if not isinstance(designs, list | tuple) or not all(
        isinstance(each, Design | list | tuple) for each in designs
    ):
        raise PassSimError("start must be a scheme, or a list with a Design for each drop.")
    if len(designs) != drops:
        raise PassSimError(f"start has {len(designs)} designs, but there are {drops} drops.")
    given = tuple(Attempt(checked_designs(system, each), 0.0) for each in designs)
    return Entry(own_scheme("given"), given)
