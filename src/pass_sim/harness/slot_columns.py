"""Designs as the columns `slots` and `variables` hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.harness.columns import flat, layouts_column, lists, nested
from pass_sim.model.designs.design import ACTIVATIONS
from pass_sim.model.designs.slots import Slots, feeds_of, other_streams, padded
from pass_sim.model.designs.variables import Records, as_records, numbers_in
from pass_sim.model.places.arrays import HYBRID
from pass_sim.numerics.arrays import Bools, Complexes, Ints

VECTOR, _INDICES = pa.list_(pa.float64()), pa.list_(pa.int64())
MATRIX = pa.list_(VECTOR)
_COMPLEX = pa.struct({"re": MATRIX, "im": MATRIX})
_PAIRS = pa.list_(pa.struct({"key": pa.string(), "value": VECTOR}))
_OTHERS = ("common_precoder", "common_shares", "extra_precoder")
# The subcarriers' precoders are stored with their rows one after another. A common one is a column.
SLOT = pa.struct(
    {
        "share": pa.float64(),
        "activation": pa.string(),
        "positions_m": MATRIX,
        "powers_w": VECTOR,
        "precoder_re": MATRIX,
        "precoder_im": MATRIX,
        "serving": _INDICES,
        "sic_order": _INDICES,
        "phases_rad": MATRIX,
        "flexible_share": pa.bool_(),
        "weights": MATRIX,
        "common_precoder": _COMPLEX,
        "common_shares": VECTOR,
        "extra_precoder": _COMPLEX,
        "feeds": pa.int64(),  # only where segments share them, or a waveguide has several ports
    }
)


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
            parts[name] = pa.array(stored, SLOT.field(name).type)
    fields = [parts.get(field.name, pa.nulls(len(slots.drop), field.type)) for field in SLOT]
    return lists(pa.StructArray.from_arrays(fields, fields=list(SLOT)), np.bincount(slots.drop))


def _precoder_rows(bands: Ints, feeds: Ints, most_bands: int, most_feeds: int) -> Bools:
    """Which rows of `Slots.precoder` are stored, if each slot has so many subcarriers and feeds."""
    in_band = np.arange(most_bands) < bands[:, None]
    in_feeds = np.arange(most_feeds) < feeds[:, None]
    return in_band[:, :, None] & in_feeds[:, None]
