"""The path of a drop, which `solve`, `run` and the Python API share.

    design -> the world's errors -> powers or precoder again, if measured -> score

designer.py takes the first step, whose result a run caches. `scored` takes the others.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.attempt import FAILURES, Work
from pass_sim.harness.conventions import conjugation_warning
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import Entry, blind_warning
from pass_sim.harness.python.channel import forget_loaded
from pass_sim.harness.repair import repaired
from pass_sim.model.bound import bounds, has_bound
from pass_sim.model.constraints import excesses, is_finite, rate_slack
from pass_sim.model.evaluate import achieved_rates
from pass_sim.model.impairments import world_of
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.optim.measured import adapted

_BATCH = 1000  # designs held as Python objects at once


def solved(
    entry: Entry,
    work: Work,
    warn: Callable[[str], None],
    on_drop: Callable[[int], None] = lambda drop: None,
) -> pa.Table:
    """The whole path, here and now, with no cache."""
    entry.check(work.system)
    forget_loaded()
    if ignored := entry.blind_to(work.system):
        warn(blind_warning([entry.name], ignored))

    def designs() -> Iterator[pa.Table]:
        with closing(attempts(entry, work, None, on_drop)) as stream:
            for start in range(0, len(work.drops), _BATCH):
                part = work.part(slice(start, start + _BATCH))
                yield rows.designs_table(part, list(islice(stream, _BATCH)))

    own, parts = entry.code is not None, list(designs())
    if own and (warning := conjugation_warning(work.system, parts[0], entry.name)):
        warn(warning)
    return pa.concat_tables([scored(work.system, work.seed, p, entry.name, own) for p in parts])


@np.errstate(all="ignore")  # a design may hold anything
def scored(system: System, seed: int, designs: pa.Table, name: str, repair: bool) -> pa.Table:
    """Result rows from rows of designs. Users' own designs get a `repair` first."""
    users, slots = rows.users_in(designs), rows.slots_in(designs)
    slack: Floats | float = rate_slack(system)
    if repair:
        slots, slack = repaired(system, users, slots)
    failures = np.array(designs["failure"].to_pylist())
    sound = is_finite(slots) & (failures == "")
    broken = {key: np.where(sound, size, 0) for key, size in excesses(system, slots).items()}

    world = world_of(system, users, _usable(slots, sound), seed, rows.flat(designs["drop"]))
    if system.csi == "measured":
        sent = adapted(system, world, sound & ~np.any([s > 0 for s in broken.values()], axis=0))
        world = world._replace(slots=sent)
        slots = slots.sending(sent, sound[slots.drop])
    rates = achieved_rates(system, *world)

    missing = system.min_rate - rates.min(axis=1)
    broken["min_rate"] = np.where(sound & ~(missing <= slack), missing, 0)
    broken["finite"] = np.where(~sound & (failures == ""), np.inf, 0)
    broken |= {failure: np.where(failures == failure, np.inf, 0) for failure in FAILURES}
    names = sorted(broken)
    sizes = np.column_stack([broken[key] for key in names])
    found = sizes > 0
    columns = {
        **{key: designs[key] for key in rows.CARRIED},
        "scheme": pa.repeat(name, len(designs)),
        "feasible": ~found.any(axis=1),
        "sum_rate": rates.sum(axis=1),
        "rates": rows.nested(rates),
        "powers_w": rows.nested(slots.mean_powers_w),
        "positions_m": _positions(slots),
        "bound": bounds(system, users, slots.by_drop(np.logical_or, slots.serving[:, 0] >= 0)),
        "bound_applies": ~slots.by_drop(np.logical_or, slots.precoded | slots.on_array)
        & (has_bound(system) and not system.location_error_mm),
        "violations": rows.lists(pa.array(names).take(np.nonzero(found)[1]), found.sum(axis=1)),
        "excess": rows.lists(sizes[found], found.sum(axis=1)),
        "slots": rows.slots_column(slots),
    }
    return pa.table(columns, schema=rows.RESULTS)


def _usable(slots: Slots, sound: Bools) -> Slots:
    """With silence in place of the designs that cannot be scored."""
    if sound.all():
        return slots
    kept = sound[slots.drop]
    silent = replace(
        slots,
        share=np.zeros_like(slots.share),
        layout=np.where(kept[:, None, None], slots.layout, np.nan),
        weights=np.where(kept[:, None, None], slots.weights, np.nan),
        phases=np.zeros_like(slots.phases),
        powers_w=np.zeros_like(slots.powers_w),
        precoder=np.zeros_like(slots.precoder),
    )
    return silent.sending(slots, kept)


def _positions(slots: Slots) -> pa.Array:
    chosen, guides = shown_slots(slots), np.arange(slots.counts.shape[1])
    return rows.layouts_column(slots.layout[chosen, guides], slots.counts[chosen, guides])


def shown_slots(slots: Slots) -> Ints:
    """(drops, K): for waveguide k, the slot in which user k mod U gets the most."""
    guides = np.arange(slots.counts.shape[1])
    energy = np.nan_to_num(slots.share[:, None] * slots.user_powers_w)
    energy = energy[:, guides % energy.shape[1]]
    most = energy == slots.by_drop(np.maximum, energy)[slots.drop]
    numbers = np.where(most, np.arange(len(most))[:, None], len(most))
    return slots.by_drop(np.minimum, numbers)
