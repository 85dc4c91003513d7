"""From a design to its outcome, and from a table's row back to its design."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pass_sim.api.batches import checked_design, checked_designs, is_design, one_drop
from pass_sim.errors import PassSimError
from pass_sim.harness.slot_columns import complex_matrix, other_fields
from pass_sim.model.designs.design import NOTES, Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.travel import move_of, pinching
from pass_sim.model.designs.variables import check_variables
from pass_sim.model.goals.outcome import Outcome
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.places.arrays import DIGITAL
from pass_sim.model.places.given import with_listeners
from pass_sim.model.scoring.design_outcomes import nominal_outcomes
from pass_sim.model.system import System


def outcome(
    system: System,
    users: ArrayLike,
    design: Design | Sequence[Design],
    listeners: ArrayLike | None = None,
    previous: Design | Sequence[Design] | None = None,
) -> Outcome:
    """All that a design achieves, on the channel without errors. No constraint is checked.

    Args:
        system: The `System`.
        users: One drop, (U, 3) in metres.
        design: A `Design`, or a list of designs that share the time.
        listeners: (T, 3) in metres, if the system has any.
        previous: In a walk, the last step's design, from which `moved_m` is counted.

    Returns:
        The `Outcome`, as your objective would get it.
    """
    system = checked_system(system)
    if not is_design(design):
        raise PassSimError(f"outcome takes a pass_sim.Design, not a {type(design).__name__}.")
    points, heard = one_drop(system, users, "outcome"), None
    if listeners is not None and np.size(listeners):
        system, heard = with_listeners(system, listeners)
        if len(heard) > 1:
            raise PassSimError("outcome takes one drop of listeners, not a batch.")
    elif system.listener_count:
        raise PassSimError(
            f"system.listener_count is {system.listener_count}; give outcome the listeners."
        )
    designs = checked_designs(system, design)
    check_variables(system, designs[0].variables, needs_all=True)
    slots = Slots.of(system, [designs])
    if previous is not None and (last := pinching(checked_designs(system, previous))):
        slots.moved_m[:] = move_of(system, 0, last[-1], designs).moved_m
    return Outcome(nominal_outcomes(system, points[None], slots, heard), 0)


def design_of(row: Any) -> Design | list[Design]:
    """Turn a row of results back into its design.

    Args:
        row: One row of `solve` or of `Results.table`, such as `table.iloc[0]`.

    Returns:
        A `Design`; or a list of designs, if it has several time slots.
    """
    if getattr(row, "ndim", 1) == 2:
        if len(row) != 1:
            raise PassSimError(f"design_of takes one row, not {len(row)}; try table.iloc[0].")
        row = row.iloc[0]
    cells = row._asdict() if hasattr(row, "_asdict") else row
    if not hasattr(cells, "keys") or "slots" not in cells:
        raise PassSimError("design_of takes a row of results, which has the column slots.")
    if cells.get("error"):
        raise PassSimError(f"that row has no design: {cells['error']}")
    notes = {name: cells[name] for name in NOTES if name in cells}
    notes["variables"] = dict(cells.get("variables", {})) or None
    designs = [_design(slot, {} if s else notes) for s, slot in enumerate(cells["slots"])]
    return designs[0] if len(designs) == 1 else designs


def _design(slot: Mapping[str, Any], notes: dict[str, Any]) -> Design:
    x, own = slot["positions_m"], {field.name for field in dataclasses.fields(Design)}
    feeds = sum(map(len, x)) if slot["activation"] == DIGITAL else len(x)
    feeds = feeds if pd.isna(slot.get("feeds")) else int(slot["feeds"])
    fields = {name: value for name, value in slot.items() if name in own and value is not None}
    if "phases_rad" in fields:
        fields["phases_rad"] = np.stack(fields["phases_rad"])
    if slot["precoder_re"] is not None:
        fields["precoder"] = complex_matrix(slot["precoder_re"], slot["precoder_im"], feeds)
    return checked_design(**fields | other_fields(slot, feeds), **notes)
