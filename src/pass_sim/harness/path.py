"""The path of a drop, which `solve`, `run` and the Python API share.

    design -> errors -> powers or precoder again, if measured -> score

designer.py takes the first step, world.py the next two, and scores.py the last.
A run caches the first and the third.
"""

from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.attempt import Made, Work
from pass_sim.harness.columns import by_stream, flat, layouts_column, lists, nested
from pass_sim.harness.conventions import conjugation_warning
from pass_sim.harness.designer import made_by
from pass_sim.harness.entry import Entry, blind_warning
from pass_sim.harness.floor import floor_bounds, floor_warning
from pass_sim.harness.goal_scores import stored_metrics
from pass_sim.harness.outage import outage_warning
from pass_sim.harness.python import system_code
from pass_sim.harness.python.probes import refuse_faults
from pass_sim.harness.scores import Scores, scores_of
from pass_sim.harness.selection import selection_warning, selects_layouts
from pass_sim.harness.slot_columns import slots_column, variables_column
from pass_sim.harness.world import World
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal_keys import check_has_listeners
from pass_sim.model.goals.objectives import SECRECY
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.threads import at_most_threads


def solved(
    entry: Entry,
    work: Work,
    warn: Callable[[str], None],
    on_drop: Callable[[int], None] = lambda drop: None,
) -> pa.Table:
    """The whole path, here and now, with no cache."""
    check_has_listeners(work.system)
    entry.check(work.system)
    system_code.forget_loaded()
    system_code.check_form(work.system)
    refuse_faults(work.system)
    if ignored := entry.blind_to(work.system):
        warn(blind_warning([entry.name], ignored))

    with at_most_threads(1), closing(made_by(entry, work, None, on_drop)) as stream:
        parts = [
            (rows.batch_table(each) if isinstance(each, Made) else each, work.listeners[at])
            for at, each in rows.gathered(work, stream)
        ]
    own = entry.code is not None
    if own and (warning := conjugation_warning(work.system, parts[0][0], entry.name)):
        warn(warning)
    if own and any(selects_layouts(work.system, part) for part, _ in parts):
        warn(selection_warning(entry.name))
    world = World.of(entry, work.system, work.seed)
    tables = [scored(world, part, at if at.size else None) for part, at in parts]
    if warning := floor_warning(
        work.system, [floor_bounds(work.system, t) for t in tables], entry.name
    ):
        warn(warning)
    table = pa.concat_tables(tables)
    outages = int((~flat(table["feasible"])).sum())
    if warning := outage_warning(work.system, outages, len(table), entry.name):
        warn(warning)
    return table


def scored(
    world: World,
    designs: pa.Table,
    listeners: Floats | None = None,
    metrics: Sequence[str] | None = None,
    *,
    judge: System | None = None,
    sent: Slots | None = None,
) -> pa.Table:
    """Result rows from rows of designs.

    With `listeners`, (drops, T, 3), the rows have their columns too, even if T is 0. They have a
    column for each of the `stored_metrics` too: by default, for the objective's. The other
    arguments are those of `scores_of`.
    """
    metrics = stored_metrics([judge or world.system]) if metrics is None else metrics
    parts = scores_of(world, rows.made_in(designs), listeners, metrics, judge, sent)
    table = pa.concat_tables(map(_columns_of, parts)).combine_chunks()
    columns = dict(zip(table.column_names, table.columns, strict=True))
    columns |= {key: designs[key] for key in rows.CARRIED}
    columns["scheme"] = pa.repeat(world.name, len(designs))
    more = [field for field in table.schema if field.name not in rows.RESULTS.names]
    table = pa.table(columns, schema=pa.schema([*rows.RESULTS, *more]))
    if "step" not in designs.column_names:
        return table
    return table.add_column(1, "step", designs["step"]).append_column("moved_m", designs["moved_m"])


@np.errstate(all="ignore")  # a design may hold anything
def _columns_of(scores: Scores) -> pa.Table:
    outcomes, slots = scores.outcomes, scores.made.slots
    columns = {
        "sum_rate": outcomes.rates.sum(axis=1),
        "rates": nested(outcomes.rates),
        "powers_w": by_stream(slots.mean_powers_w, outcomes.has_stream),
        "positions_m": _positions(outcomes.system, slots),
        "slots": slots_column(slots),
        **dict(zip(("bound", "bound_applies"), scores.bounds(), strict=True)),
        **_violation_columns(scores),
    }
    if scores.listeners is not None:
        got = by_stream(outcomes.listener_power_w, outcomes.has_stream)
        values = nested(scores.listeners), got, SECRECY.metric.of(outcomes)
        columns |= zip(rows.LISTENER_COLUMNS, values, strict=True)
    own = {"variables": variables_column(slots)} if outcomes.system.variables else {}
    return pa.table(columns | scores.metrics | own)


def _violation_columns(scores: Scores) -> dict[str, pa.Array]:
    names = sorted(scores.broken)
    sizes = np.reshape([scores.broken[key] for key in names], (len(names), len(scores.feasible))).T
    found = sizes > 0
    violations = pa.array(names, pa.string()).take(np.nonzero(found)[1])
    return {
        "feasible": scores.feasible,
        "violations": lists(violations, found.sum(axis=1)),
        "excess": lists(sizes[found], found.sum(axis=1)),
    }


def _positions(system: System, slots: Slots) -> pa.Array:
    each = np.arange(slots.counts.shape[1])
    chosen = shown_slots(system, slots)[:, each * system.waveguides // len(each)]
    return layouts_column(slots.layout[chosen, each], slots.counts[chosen, each])


def shown_slots(system: System, slots: Slots) -> Ints:
    """(drops, K): for waveguide k, the slot in which user k mod U gets the most."""
    guides = np.arange(system.waveguides)
    energy = np.nan_to_num(slots.share[:, None] * slots.user_powers_w)
    energy = energy[:, guides % energy.shape[1]]
    most = energy == slots.by_drop(np.maximum, energy)[slots.drop]
    numbers = np.where(most, np.arange(len(most))[:, None], len(most))
    return slots.by_drop(np.minimum, numbers)
