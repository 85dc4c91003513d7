"""Designs and results as Arrow tables, with a row for each drop."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pass_sim.harness.attempt import Attempt, Made, Work
from pass_sim.harness.columns import flat, lists, nested, ragged
from pass_sim.harness.slot_columns import (
    MATRIX,
    SLOT,
    VECTOR,
    slots_column,
    slots_in,
    variables_column,
)
from pass_sim.model.designs.design import Activation, Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.segments import row_count
from pass_sim.model.places.steps import drop_of, number_of, step_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints

HELD_AS_OBJECTS = 2000  # attempts, which take far more memory than their rows
RESULTS = pa.schema(
    {
        "drop": pa.int64(),
        "scheme": pa.string(),
        "feasible": pa.bool_(),
        "sum_rate": pa.float64(),
        "rates": VECTOR,
        "powers_w": VECTOR,
        "positions_m": MATRIX,
        "users_m": MATRIX,
        "bound": pa.float64(),
        "iterations": pa.int64(),
        "seconds": pa.float64(),
        "violations": pa.list_(pa.string()),
        "slots": pa.list_(SLOT),
        "trace": VECTOR,
        "inner_trace": VECTOR,
        "excess": VECTOR,
        "error": pa.string(),
        "bound_applies": pa.bool_(),
    }
)
LISTENER_COLUMNS = {  # which follow those, where there are listeners
    "listeners_m": MATRIX,
    "listener_power_w": MATRIX,
    "secrecy_rate": pa.float64(),
}
CARRIED = ("drop", "users_m", "iterations", "seconds", "trace", "inner_trace", "error")
VARIABLES = pa.field("variables", pa.map_(pa.string(), VECTOR))  # and this, if there are any
DESIGNS = pa.schema([*map(RESULTS.field, (*CARRIED, "slots")), ("failure", pa.string()), VARIABLES])
_OF_STEPS = pa.schema({"step": pa.int64(), "moved_m": pa.float64(), "travel": pa.float64()})


def designs_schema(system: System) -> pa.Schema:
    """Only walks have a row for each step."""
    return pa.unify_schemas([DESIGNS, _OF_STEPS]) if system.steps > 1 else DESIGNS


def with_steps(designs: pa.Table) -> pa.Table:
    """Any drop is a walk of one step."""
    for field in () if "step" in designs.column_names else _OF_STEPS:
        designs = designs.append_column(field, pa.repeat(pa.scalar(0, field.type), len(designs)))
    return designs


def numbers_of(table: pa.Table) -> Ints:
    """Of its rows' drops, or of their steps."""
    drops = flat(table["drop"])
    return number_of(drops, flat(table["step"])) if "step" in table.column_names else drops


def designs_table(work: Work, attempts: Sequence[Attempt]) -> pa.Table:
    """What the cache holds. A failure leaves a design that sends nothing."""
    made = (attempt.slots[0] for attempt in attempts if attempt.slots)
    count = next((len(slot.positions_m) for slot in made), row_count(work.system))
    activation: Activation = "continuous" if count == row_count(work.system) else "fixed"
    nothing = (Design([[]] * count, np.zeros(work.system.user_count), activation=activation),)
    designs = [attempt.slots or nothing for attempt in attempts]
    batch = Slots.of(work.system, designs)
    iterations = np.array([slot.iterations for slots in designs for slot in slots])
    columns = {
        "drop": drop_of(work.drops),
        "step": step_of(work.drops),
        "moved_m": [attempt.move.moved_m for attempt in attempts],
        "travel": [attempt.move.excess_m for attempt in attempts],
        "users_m": nested(work.users),
        "iterations": batch.by_drop(np.maximum, iterations),
        "seconds": [attempt.seconds for attempt in attempts],
        "trace": ragged([slots[0].trace for slots in designs]),
        "inner_trace": ragged([slots[0].inner_trace for slots in designs]),
        "error": [attempt.message.lstrip(": ") for attempt in attempts],
        "slots": slots_column(batch),
        "variables": variables_column(batch),
        "failure": [attempt.failure for attempt in attempts],
    }
    return pa.table(columns, schema=designs_schema(work.system))


def batch_table(made: Made) -> pa.Table:
    """The same for a batch, whose traces are padded with NaN."""
    assert made.notes
    columns = {
        "drop": made.drops,
        "users_m": nested(made.users),
        "iterations": made.notes["iterations"].astype(np.int64),
        "seconds": made.seconds,
        "slots": slots_column(made.slots),
        "variables": variables_column(made.slots),
        **dict.fromkeys(["error", "failure"], pa.repeat("", len(made.drops))),
    }
    for name in ("trace", "inner_trace"):
        is_a_step = ~np.isnan(values := made.notes[name])
        columns[name] = lists(values[is_a_step].astype(float), is_a_step.sum(axis=1))
    return pa.table(columns, schema=DESIGNS)


def gathered(
    work: Work, stream: Iterable[Attempt | Made]
) -> Iterator[tuple[slice, Made | pa.Table]]:
    """Each batch as it is, and single attempts as tables; each with its place in the work."""
    done = 0
    for is_single, group in groupby(stream, lambda each: isinstance(each, Attempt)):
        some: Iterator[Any] = group
        while held := list(islice(some, HELD_AS_OBJECTS if is_single else 1)):
            at = slice(done, done := done + len(held if is_single else held[0].drops))
            yield at, designs_table(work.part(at), held) if is_single else held[0]


def made_in(table: pa.Table) -> Made:
    kinds = filter(None, pc.unique(table["failure"]).to_pylist())
    failures = {kind: flat(pc.equal(table["failure"], kind)) for kind in kinds}
    travel = flat(table["travel"]) if "travel" in table.column_names else None
    drops, seconds = numbers_of(table), flat(table["seconds"])
    return Made(drops, users_in(table), slots_in(table), seconds, failures, travel=travel)


def attempts_in(table: pa.Table) -> Iterator[Attempt]:
    for slots, seconds in zip(slots_in(table).designs(), table["seconds"].to_pylist(), strict=True):
        yield Attempt(slots, seconds)


def users_in(table: pa.Table) -> Floats:
    return flat(table["users_m"]).reshape(len(table), -1, 3)


def listeners_in(table: pa.Table) -> Floats:
    """Of result rows with the same T, which may be 0."""
    given = flat(table["listeners_m"]) if "listeners_m" in table.column_names else np.empty(0)
    return given.reshape(len(table), given.size // (3 * len(table)), 3)
