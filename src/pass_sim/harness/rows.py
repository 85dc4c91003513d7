"""Designs and results as Arrow tables, with a row for each drop."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pass_sim.harness.attempt import Attempt, Made, Work
from pass_sim.model.designs.design import ACTIVATIONS, Activation, Design
from pass_sim.model.designs.slots import Slots, feeds_of, other_streams, padded
from pass_sim.model.designs.variables import Records, as_records, numbers_in
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.places.segments import row_count
from pass_sim.model.places.steps import drop_of, number_of, step_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

HELD_AS_OBJECTS = 2000  # attempts, which take far more memory than their rows
_VECTOR, _INDICES = pa.list_(pa.float64()), pa.list_(pa.int64())
_MATRIX = pa.list_(_VECTOR)
_COMPLEX = pa.struct({"re": _MATRIX, "im": _MATRIX})
_PAIRS = pa.list_(pa.struct({"key": pa.string(), "value": _VECTOR}))
_OTHERS = ("common_precoder", "common_shares", "extra_precoder")
# The subcarriers' precoders are stored with their rows one after another. A common one is a column.
_SLOT = pa.struct(
    {
        "share": pa.float64(),
        "activation": pa.string(),
        "positions_m": _MATRIX,
        "powers_w": _VECTOR,
        "precoder_re": _MATRIX,
        "precoder_im": _MATRIX,
        "serving": _INDICES,
        "sic_order": _INDICES,
        "phases_rad": _MATRIX,
        "flexible_share": pa.bool_(),
        "weights": _MATRIX,
        "common_precoder": _COMPLEX,
        "common_shares": _VECTOR,
        "extra_precoder": _COMPLEX,
        "feeds": pa.int64(),  # only where segments share them, or a waveguide has several ports
    }
)
RESULTS = pa.schema(
    {
        "drop": pa.int64(),
        "scheme": pa.string(),
        "feasible": pa.bool_(),
        "sum_rate": pa.float64(),
        "rates": _VECTOR,
        "powers_w": _VECTOR,
        "positions_m": _MATRIX,
        "users_m": _MATRIX,
        "bound": pa.float64(),
        "iterations": pa.int64(),
        "seconds": pa.float64(),
        "violations": pa.list_(pa.string()),
        "slots": pa.list_(_SLOT),
        "trace": _VECTOR,
        "inner_trace": _VECTOR,
        "excess": _VECTOR,
        "error": pa.string(),
        "bound_applies": pa.bool_(),
    }
)
LISTENER_COLUMNS = {  # which follow those, where there are listeners
    "listeners_m": _MATRIX,
    "listener_power_w": _MATRIX,
    "secrecy_rate": pa.float64(),
}
CARRIED = ("drop", "users_m", "iterations", "seconds", "trace", "inner_trace", "error")
VARIABLES = pa.field("variables", pa.map_(pa.string(), _VECTOR))  # and this, if there are any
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
        "trace": _ragged([slots[0].trace for slots in designs]),
        "inner_trace": _ragged([slots[0].inner_trace for slots in designs]),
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


def slots_in(table: pa.Table) -> Slots:
    """Of rows that have the same K and U."""
    column, users = table["slots"].combine_chunks(), len(table["users_m"][0])
    slots = column.flatten()
    rows = slots.field("positions_m").flatten()
    counts = rows.value_lengths().to_numpy().astype(np.int64).reshape(len(slots), -1)

    activations = slots.field("activation").dictionary_encode()
    codes = np.array([ACTIVATIONS.index(name) for name in activations.dictionary.to_pylist()])
    activation, precoded = codes[flat(activations.indices)], flat(slots.field("powers_w").is_null())
    layout = padded(flat(rows), counts)

    def part(name: str, empty: Any, filled: Bools | None = None) -> Any:
        if (given := slots.field(name)).null_count < len(slots):
            valid = flat(given.is_valid())
            filled = (
                valid if filled is None else filled & valid.reshape(-1, *[1] * (filled.ndim - 1))
            )
            empty[filled] = flat(given).reshape(-1, *empty.shape[filled.ndim :])
        return empty

    feeds = part("feeds", feeds_of(activation, counts))
    shape, active = (len(slots), users), np.arange(layout.shape[2]) < counts[..., None]
    bands = slots.field("precoder_re").value_lengths().fill_null(0).to_numpy() // feeds
    sent = _precoder_rows(bands, feeds, max(bands.max(), 1), feeds.max())
    re, im = (part(f"precoder_{p}", np.zeros((*sent.shape, users)), sent) for p in ("re", "im"))
    precoder = re + 1j * im
    precoder[bands == 1] = precoder[bands == 1, :1]
    drop = np.repeat(np.arange(len(table)), column.value_lengths().to_numpy())
    return Slots(
        drop,
        flat(slots.field("share")),
        part("flexible_share", np.zeros(len(slots), bool)),
        activation,
        feeds,
        counts,
        layout,
        part("weights", np.full(layout.shape, np.nan), active),
        part("phases_rad", np.zeros(layout.shape), active),
        precoded,
        part("powers_w", np.zeros(shape)),
        precoder,
        part("serving", np.full(shape, -1)),
        part("sic_order", np.full(shape, -1)),
        *other_streams(_others_in(slots, feeds), feeds.max()),
        flat(table["moved_m"])[drop] if "moved_m" in table.column_names else np.zeros(len(drop)),
        _variables_in(table)[drop],
    )


def _variables_in(table: pa.Table) -> Records:
    if "variables" not in table.column_names:
        return np.empty(len(table), [])
    column = table["variables"].cast(_PAIRS).combine_chunks()
    sizes = {pair["key"]: len(pair["value"]) for pair in column[0].as_py()}
    numbers = flat(column.flatten().field("value"))
    return as_records(sizes, numbers.reshape(len(table), sum(sizes.values())))


def variables_column(slots: Slots) -> pa.Array:
    records = slots.variables[slots.firsts]
    names, count = records.dtype.names or (), len(records)
    sizes = np.tile([records[name].shape[1] for name in names], count).astype(int)
    keys = pa.array(names, pa.string()).take(np.tile(np.arange(len(names)), count))
    offsets, values = np.arange(count + 1) * len(names), lists(numbers_in(records).ravel(), sizes)
    return pa.MapArray.from_arrays(offsets, keys, values)


def _others_in(slots: pa.StructArray, feeds: Ints) -> list[tuple[Any, Any, Any]]:
    if all(slots.field(name).null_count == len(slots) for name in _OTHERS):
        return [(None, None, None)] * len(slots)
    return [tuple(map(each.get, _OTHERS)) for each in map(other_fields, slots.to_pylist(), feeds)]


def other_fields(slot: Mapping[str, Any], feeds: int) -> dict[str, Any]:
    """A stored slot's streams beyond the users', as a Design's fields."""
    found = {}
    if common := slot.get("common_precoder"):
        found["common_precoder"] = complex_matrix(common["re"], common["im"], feeds)[..., 0]
        found["common_shares"] = np.array(slot["common_shares"])
    if extra := slot.get("extra_precoder"):
        found["extra_precoder"] = complex_matrix(extra["re"], extra["im"], feeds)
    return found


def complex_matrix(re: Any, im: Any, feeds: int) -> Complexes:
    """(feeds, streams), or (F, feeds, streams)."""
    rows = np.stack(re) + 1j * np.stack(im)
    return rows if len(rows) == feeds else rows.reshape(-1, feeds, rows.shape[1])


def _stored(name: str, values: Any) -> Any:
    """One of `_OTHERS`."""
    if values is None or name == "common_shares":
        return values
    rows = values.reshape(-1, 1 if name == "common_precoder" else values.shape[-1])
    return {"re": rows.real.tolist(), "im": rows.imag.tolist()}


def by_stream(values: Floats, has_stream: Bools) -> pa.Array:
    """(drops, streams) or (drops, T, streams), without the streams that a drop lacks."""
    if values.ndim == 2:
        return lists(values[has_stream], has_stream.sum(axis=1))
    each = by_stream(
        values.reshape(-1, values.shape[2]), has_stream.repeat(values.shape[1], axis=0)
    )
    return lists(each, np.full(len(values), values.shape[1]))


def sums(column: pa.Array) -> Floats:
    """Of lists of numbers, none of which is empty."""
    lengths = column.value_lengths().to_numpy()
    return np.add.reduceat(flat(column), lengths.cumsum() - lengths)


def slots_column(slots: Slots) -> pa.Array:
    """A field that no slot has is all null, and is not worked out."""
    parts = {
        "share": pa.array(slots.share),
        "activation": pa.array(ACTIVATIONS).take(slots.activation),
        "positions_m": layouts_column(slots.layout, slots.counts),
        "powers_w": nested(slots.powers_w, ~slots.precoded),
        "flexible_share": pa.array(slots.flexible),
    }
    if (slots.feeds != feeds_of(slots.activation, slots.counts)).any():
        parts["feeds"] = pa.array(slots.feeds)
    if slots.precoded.any():
        band, most = slots.precoder.shape[1:3]
        sent = _precoder_rows(band * slots.precoded, slots.feeds, band, most)
        precoder, rows = slots.precoder[sent], sent.sum(axis=(1, 2))
        parts["precoder_re"] = lists(nested(precoder.real), rows, ~slots.precoded)
        parts["precoder_im"] = lists(nested(precoder.imag), rows, ~slots.precoded)
    for name, numbers in (("serving", slots.serving), ("sic_order", slots.sic_order)):
        if (given := numbers[:, 0] >= 0).any():
            parts[name] = nested(numbers, given)
    for name, values, given in (
        ("phases_rad", slots.phases, slots.has(HYBRID)),
        ("weights", slots.weights, slots.weighted),
    ):
        if given.any():
            each = lists(values[slots.active & given[:, None, None]], slots.counts[given].ravel())
            parts[name] = lists(each, given * slots.counts.shape[1], ~given)
    if slots.others.shape[3]:
        each_slot = [slots.others_of(s) for s in range(len(slots.drop))]
        for name in _OTHERS:
            stored = [_stored(name, others.get(name)) for others in each_slot]
            parts[name] = pa.array(stored, _SLOT.field(name).type)
    fields = [parts.get(field.name, pa.nulls(len(slots.drop), field.type)) for field in _SLOT]
    return lists(pa.StructArray.from_arrays(fields, fields=list(_SLOT)), np.bincount(slots.drop))


def layouts_column(layout: Floats, counts: Ints) -> pa.Array:
    rows = lists(layout[np.arange(layout.shape[2]) < counts[..., None]], counts.ravel())
    return lists(rows, np.full(len(counts), counts.shape[1]))


def nested(array: Any, present: Bools | None = None) -> pa.Array:
    """An array's rows as nested lists; null where not `present`."""
    present = np.ones(len(array), bool) if present is None else present
    column = pa.array(array[present].ravel())
    for axis in range(array.ndim - 1, 1, -1):
        count = int(present.sum()) * math.prod(array.shape[1:axis])
        column = lists(column, np.full(count, array.shape[axis]))
    return lists(column, present * array.shape[1], ~present)


def lists(values: Any, lengths: Ints, null: Bools | None = None) -> pa.Array:
    offsets = np.zeros(len(lengths) + 1, np.int32)
    offsets[1:] = lengths.cumsum()
    return pa.ListArray.from_arrays(offsets, values, mask=None if null is None else pa.array(null))


def flat(column: Any) -> Any:
    """All the numbers of a column, however nested, in a new array."""
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    while pa.types.is_list(column.type):
        column = column.flatten()
    return column.to_numpy(zero_copy_only=False, writable=True)


def _precoder_rows(bands: Ints, feeds: Ints, most_bands: int, most_feeds: int) -> Bools:
    """Which rows of `Slots.precoder` are stored, if each slot has so many subcarriers and feeds."""
    in_band = np.arange(most_bands) < bands[:, None]
    in_feeds = np.arange(most_feeds) < feeds[:, None]
    return in_band[:, :, None] & in_feeds[:, None]


def _ragged(vectors: list[Any]) -> pa.Array:
    lengths = np.fromiter(map(len, vectors), np.int64, len(vectors))
    return lists(np.concatenate(vectors) if lengths.any() else np.empty(0), lengths)
