"""The path of a drop, which `solve`, `run` and the Python API share.

    design -> errors -> powers or precoder again, if measured -> score

designer.py takes the first step, and world.py the next two. A run caches the first and the third.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.attempt import FAILURES, Work
from pass_sim.harness.conventions import conjugation_warning
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import Entry, blind_warning
from pass_sim.harness.floor import floor_bounds, floor_warning
from pass_sim.harness.goal_scores import metric_values, own_shortfall, stored_metrics
from pass_sim.harness.outage import outage_excess, outage_warning
from pass_sim.harness.python import system_code
from pass_sim.harness.python.probes import refuse_faults
from pass_sim.harness.selection import selection_warning, selects_layouts
from pass_sim.harness.world import World, is_met, naming_the_drop
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.bound import bounds
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import check_has_listeners
from pass_sim.model.goals.objectives import SECRECY
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.system import OBJECTIVE_KEYS, System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.threads import at_most_threads

_BATCH = 5000  # designs held as Python objects at once; scoring a batch has a fixed cost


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

    def designs() -> Iterator[tuple[pa.Table, Floats | None]]:
        with closing(attempts(entry, work, None, on_drop)) as stream:
            for start in range(0, len(work.drops), _BATCH):
                part = work.part(slice(start, start + _BATCH))
                listeners = part.listeners if work.system.listener_count else None
                yield rows.designs_table(part, list(islice(stream, _BATCH))), listeners

    with at_most_threads(1):
        own, parts = entry.code is not None, list(designs())
    if own and (warning := conjugation_warning(work.system, parts[0][0], entry.name)):
        warn(warning)
    if own and any(selects_layouts(work.system, part) for part, _ in parts):
        warn(selection_warning(entry.name))
    world = World.of(entry, work.system, work.seed)
    tables = [scored(world, part, at) for part, at in parts]
    if warning := floor_warning(
        work.system, [floor_bounds(work.system, t) for t in tables], entry.name
    ):
        warn(warning)
    table = pa.concat_tables(tables)
    outages = int((~rows.flat(table["feasible"])).sum())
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
    column for each of the `stored_metrics` too: by default, for the objective's. The metrics and
    the bound are those of the `judge`, if that system has another objective than the one for which
    the designs were made. A run has cached what is `sent` on a measured channel.
    """
    parts, each = [], np.arange(len(designs))
    for here, at in world.by_obstacles(rows.flat(designs["drop"])):
        heard = None if listeners is None else listeners[at]
        parts.append(
            _scored(here, designs[at], heard, metrics, judge, sent and sent.of_drops(each[at]))
        )
    return pa.concat_tables(parts).combine_chunks()


@np.errstate(all="ignore")  # a design may hold anything
def _scored(
    world: World,
    designs: pa.Table,
    listeners: Floats | None,
    metrics: Sequence[str] | None,
    judge: System | None,
    sent: Slots | None,
) -> pa.Table:
    system, name, met = world.system, world.name, world.meet(designs, listeners)
    users, failures = rows.users_in(designs), np.array(designs["failure"].to_pylist())
    drops, slots, sound, _, sample, listening, *_ = met
    broken = dict(met.broken)
    if system.csi == "measured":
        sent = world.measured_signals(met) if sent is None else sent
        sample = sample._replace(slots=sample.slots.sending(sent, sound[slots.drop]))
        slots = slots.sending(sent, sound[slots.drop])
    outcomes, goal, more = DesignOutcomes(system, sample, listening), goal_of(system), {}
    if listeners is not None:
        below = goal.floor_shortfall_db(outcomes)
        broken["listener_power"] = np.where(sound & ~(below <= met.floor_slack), below, 0)
        got = rows.by_stream(outcomes.listener_power_w, outcomes.has_stream)
        values = rows.nested(listeners), got, SECRECY.metric.of(outcomes)
        more = dict(zip(rows.LISTENER_COLUMNS, values, strict=True))
    missing, rates = goal.rate_shortfall(outcomes), outcomes.rates
    broken["min_rate"] = np.where(sound & ~(missing <= met.rate_slack), missing, 0)
    broken["finite"] = np.where(~sound & (failures == ""), np.inf, 0)
    broken |= {failure: np.where(failures == failure, np.inf, 0) for failure in FAILURES}
    judge = (
        system.model_copy(update=judge.model_dump(include=set(OBJECTIVE_KEYS))) if judge else system
    )
    judged = outcomes if judge is system else DesignOutcomes(judge, sample, listening)
    with naming_the_drop(name, drops):
        if system.constraints is not None:
            broken["constraints"] = own_shortfall(outcomes, sound, is_met(broken))
        for metric in stored_metrics([judge]) if metrics is None else metrics:
            more[metric] = metric_values(judged, metric, sound, is_met(broken))
        if system.max_outage is not None:
            points = users if listeners is None else np.hstack([users, listeners])
            is_valid = sound & is_met(met.broken)
            broken["max_outage"] = outage_excess(
                system, world.seed, drops, points, met.slots, is_valid
            )
    columns = {
        **{key: designs[key] for key in rows.CARRIED},
        "scheme": pa.repeat(name, len(designs)),
        "sum_rate": rates.sum(axis=1),
        "rates": rows.nested(rates),
        "powers_w": rows.by_stream(slots.mean_powers_w, outcomes.has_stream),
        "positions_m": _positions(system, slots),
        "slots": rows.slots_column(slots),
        **dict(
            zip(("bound", "bound_applies"), bounds(judge, users, listeners, slots), strict=True)
        ),
        **_violation_columns(broken),
    }
    kinds = [(key, rows.LISTENER_COLUMNS.get(key, pa.float64())) for key in more]
    return pa.table(columns | more, schema=pa.schema([*rows.RESULTS, *kinds]))


def _violation_columns(broken: dict[str, Floats]) -> dict[str, pa.Array]:
    names = sorted(broken)
    sizes = np.column_stack([broken[key] for key in names])
    found = sizes > 0
    return {
        "feasible": ~found.any(axis=1),
        "violations": rows.lists(pa.array(names).take(np.nonzero(found)[1]), found.sum(axis=1)),
        "excess": rows.lists(sizes[found], found.sum(axis=1)),
    }


def _positions(system: System, slots: Slots) -> pa.Array:
    each = np.arange(slots.counts.shape[1])
    chosen = shown_slots(system, slots)[:, each * system.waveguides // len(each)]
    return rows.layouts_column(slots.layout[chosen, each], slots.counts[chosen, each])


def shown_slots(system: System, slots: Slots) -> Ints:
    """(drops, K): for waveguide k, the slot in which user k mod U gets the most."""
    guides = np.arange(system.waveguides)
    energy = np.nan_to_num(slots.share[:, None] * slots.user_powers_w)
    energy = energy[:, guides % energy.shape[1]]
    most = energy == slots.by_drop(np.maximum, energy)[slots.drop]
    numbers = np.where(most, np.arange(len(most))[:, None], len(most))
    return slots.by_drop(np.minimum, numbers)
