"""Signs that a user's precoder was made for h^H w, as papers write it, where we score h^T w."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.system import OBSTACLE_KEYS, System, with_defaults

_DROPS = 50  # that are looked at
_FAR_BETTER, _ON_MOST = 1.2, 0.8


@np.errstate(all="ignore")  # a design may hold anything
def conjugation_warning(system: System, designs: pa.Table, name: str) -> str | None:
    """From the first rows of a scheme's designs, on the nominal channel without obstacles."""
    system = with_defaults(system, OBSTACLE_KEYS)
    users, slots = rows.users_in(designs[:_DROPS]), slots_in(designs[:_DROPS])
    complex_drops = slots.by_drop(np.logical_or, slots.precoded | slots.has(HYBRID))
    if not complex_drops.any():
        return None
    conjugated = replace(
        slots, precoder=slots.precoder.conj(), others=slots.others.conj(), phases=-slots.phases
    )
    given, other = (achieved_rates(system, users, s).sum(axis=1) for s in (slots, conjugated))
    counted = complex_drops & np.isfinite(given + other)
    given, other = given[counted], other[counted]
    if not (other.sum() > _FAR_BETTER * given.sum() and (other > given).mean() >= _ON_MOST):
        return None
    phases = " and -phases_rad" if slots.has(HYBRID).any() else ""
    return (
        f"{name} would reach {other.mean():.2f} bit/s/Hz, not {given.mean():.2f}, if its precoder "
        "were conjugated. A user receives h^T w here, where papers often write h^H w; "
        f"return conj(precoder){phases}."
    )
