"""Tell a listeners' floor that no design can meet from one that a scheme has merely missed."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.columns import flat
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.goals.bound import listener_bounds_dbm
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats


def floor_bounds(system: System, results: pa.Table) -> Floats:
    """Each row's bound in dBm, if there is a floor. It is NaN where the scheme gave no design."""
    if system.min_listener_dbm is None or not system.listener_count:
        return np.empty(0)
    bounds = listener_bounds_dbm(system, rows.listeners_in(results), slots_in(results))
    return np.where(flat(results["error"]) == "", bounds, np.nan)


def floor_warning(system: System, bounds: Sequence[Floats], name: str) -> str | None:
    """From the `floor_bounds` of all a scheme's rows at one point."""
    floor, each = system.min_listener_dbm, np.concatenate(bounds)
    if floor is None or not (above := int((each < floor).sum())):
        return None
    return (
        f"the floor min_listener_dbm = {floor:g} is above the bound for {name} on {above} of "
        f"{len(each)} drops. No design of its kind can meet it there: the bound is as low as "
        f"{np.nanmin(each):.1f} dBm."
    )
