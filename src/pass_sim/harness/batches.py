"""A batched scheme's calls: which drops go together, and whether a batch equals single calls."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.harness.attempt import BATCH_DROPS, Made, Work, designs_in
from pass_sim.model.designs.batch import Batch
from pass_sim.model.designs.design import NOTES
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import numbers_in
from pass_sim.model.places.segments import row_count
from pass_sim.model.system import System
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Ints

_MOST_LINKS = 2**21
_ROUNDING = 1e-4  # relative; in single precision, a batch may be summed in another order
_FIELDS = {"layout": "positions_m", "phases": "phases_rad", "others": "precoder"}
_FIELDS |= {name: name for name in ("powers_w", "precoder", "variables")}
# The call for some of the work's drops, ready to be timed. It has the random numbers of another.
PrepareBatch = Callable[[slice, int], Callable[[], Any]]


def batch_drops(system: System) -> int:
    """A power of two."""
    points = system.user_count + system.listener_count
    links = len(system.frequencies_hz) * row_count(system) * system.antennas * points**2
    return min(2 ** max((_MOST_LINKS // links).bit_length() - 1, 0), BATCH_DROPS)


def batches_of(drops: Ints, size: int) -> Iterator[slice]:
    """Of ascending numbers. Each begins at a multiple of the size, whatever the shards are."""
    cuts = np.arange(drops[0] // size, drops[-1] // size + 2) * size
    places = np.unique(drops.searchsorted(cuts)).tolist()
    return map(slice, places, places[1:])


def made_of(work: Work, at: slice, call: Callable[[], Any]) -> Made:
    began, count = clock.now(), at.stop - at.start
    returned = call()
    seconds = np.full(count, (clock.now() - began) / count)
    batch = Batch(work.system, designs_in(returned), count)
    notes = {name: batch.notes(name) for name in NOTES}
    return Made(work.drops[at], work.users[at], batch.slots(), seconds, {}, notes)


def is_random(work: Work, at: slice, prepare: PrepareBatch, made: Made) -> bool:
    """Whether a batch depends on its random numbers. If not, it must equal single calls."""
    count = len(made.drops)
    for i in sorted({0, count // 2, count - 1}):
        one = slice(at.start + i, at.start + i + 1)
        alone = made_of(work, one, prepare(one, one.start)).slots
        if name := _difference(alone, made.slots.between(i, i + 1)):
            if _difference(made_of(work, at, prepare(at, at.stop - 1)).slots, made.slots, 0):
                return True
            raise PassSimError(
                f"it gives drop {made.drops[i]} other {name} in a batch than alone. Under "
                "ps.batched the first axis runs over drops, so sum, sort and index along the "
                "others. Draw any random numbers from rng."
            )
    return False


def _difference(one: Slots, other: Slots, rounding: float = _ROUNDING) -> str:
    """The first of a design's fields in which they differ."""
    for name in (field.name for field in fields(Slots)):
        a, b = getattr(one, name), getattr(other, name)
        if a.tobytes() == b.tobytes():
            continue
        a, b = map(numbers_in, (a, b)) if name == "variables" else (a, b)
        size = abs(a[np.isfinite(a)] * 1.0).max(initial=0)
        if a.shape != b.shape or not np.allclose(a, b, 0, rounding * size, equal_nan=True):
            return _FIELDS.get(name, "values")
    return ""
