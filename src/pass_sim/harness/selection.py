"""Signs that a design picks the luckiest of several layouts, once their channels are measured.

Each layout meets the errors in its own way. If the shares of the time follow the measurement, a
design can therefore gain by merely offering many layouts for the same users. That may be an idea
worth testing, but it costs time and pilots that we do not count, and no baseline does it.
"""

import numpy as np
import pyarrow as pa

from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.system import System

SELECTS = "picks among measured layouts"  # marks such a curve


def selects_layouts(system: System, designs: pa.Table) -> bool:
    """Whether any drop with flexible shares serves one user from more than one layout."""
    if system.csi != "measured":
        return False
    slots = slots_in(designs)
    flexible = slots.by_drop(np.logical_and, slots.flexible)[slots.drop]
    if not flexible.any():
        return False
    antennas = np.hstack([slots.layout, slots.weights]).reshape(len(slots.drop), -1)
    layout = np.unique(np.nan_to_num(antennas, nan=-1), axis=0, return_inverse=True)[1]
    slot, user = np.nonzero((slots.user_powers_w > 0) & flexible[:, None])
    served = np.column_stack([slots.drop[slot], user, layout[slot]])
    return len(np.unique(served, axis=0)) > len(np.unique(served[:, :2], axis=0))


def selection_warning(name: str) -> str:
    return (
        f"{name} {SELECTS}: it offers several for the same users, and the time goes to those that "
        "the errors have spared. The baselines have no such choice, and trying a layout is counted "
        "as free, so a lead over them may come from that alone."
    )
