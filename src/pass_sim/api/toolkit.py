"""Our channel, rates and gradient, for use in your own scheme or metric.

`users` is one drop, (U, 3), or a batch of them. `positions_m` is K sequences of x, or a batch of
layouts (..., K, N). The leading axes of all arguments broadcast.
These functions see the nominal channel: the system's errors are not applied.
"""

import dataclasses
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.api.batches import (
    Batch,
    batch_of,
    checked_design,
    is_design,
    is_plain_wdma,
    one_design,
    points_of,
    slots_of,
)
from pass_sim.errors import PassSimError, suggest
from pass_sim.model.channels.channel import constants_of, fields, scene_of
from pass_sim.model.designs.design import NOTES, Activation, Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.places.arrays import ARRAYS, FIXED, HYBRID, antennas_of
from pass_sim.model.places.segments import feed_count, rows_a_feed, without_segments
from pass_sim.model.scoring import evaluate
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.kernels import batches

_FLOAT, _dense = np.dtype(float), np.ascontiguousarray
_KEYWORDS = {field.name: field.default for field in dataclasses.fields(Design) if field.kw_only}


@dataclass(frozen=True, slots=True)
class _Facts:
    """What `rates` needs of a system. Working it out takes longer than a call should."""

    given: System  # which may be an unchecked copy
    constants: Floats
    cap_w: float
    users_shape: tuple[int, int]
    is_wdma: bool  # in the paper's physics, which the compiled formulas are for


_last_facts: _Facts | None = None


def channel(system: System, users: ArrayLike, positions_m: Any) -> Complexes:
    """The complex amplitude gain h from each feed to each point.

    Through a precoder column w, point u receives `h[:, u] @ w`, with no conjugate. The split of a
    feed's power among its antennas is included. Errors are not.

    Args:
        system: The `System`.
        users: (..., P, 3) in metres. These may be any points, not only the users.
        positions_m: (..., K, N) in metres, or K sequences of different lengths, or a `Design`.
            It may also name a fixed array: `"fixed"`, `"digital-array"` or `"hybrid-array"`.

    Returns:
        (..., feeds, P), without a unit. For `"digital-array"` there are K N feeds. For
        `"hybrid-array"` it is each antenna's, (..., K, N, P). A band adds a first axis of F.
    """
    system = checked_system(system)
    points = points_of(system, users, any_number=True)
    if is_design(positions_m):
        positions_m = one_design(positions_m, "channel")
    if isinstance(positions_m, str | Design):
        design = _silent_array(system, positions_m) if isinstance(positions_m, str) else positions_m
        found = _for_each_drop(evaluate.channels, system, points, design)
    else:
        batch = batch_of(system, points, positions_m)
        found = batch.shaped(batch_channels(system, batch))
    found = found * math.sqrt(system.noise_w / system.power_w)
    found = np.moveaxis(found, -3, 0) if system.bandwidth_mhz else found[..., 0, :, :]
    if isinstance(positions_m, str) and positions_m == HYBRID:
        found = found.reshape(*found.shape[:-2], system.waveguides, system.antennas, -1)
    return found


def rates(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """Each user's rate, on the channel without errors. No constraint is checked.

    The leading axes of all arguments broadcast, as in NumPy. Users of (100, 1, U, 3) and layouts of
    (50, K, N) give rates of (100, 50, U). One such call is far quicker than a loop.

    Args:
        system: The `System`.
        users: (..., U, 3) in metres.
        positions_m: (..., K, N) in metres, or K sequences of different lengths. It may also be a
            `Design`, a list of designs that share the time, or a fixed array's name.
        powers_w: (..., U) in watts. Beside a `Design`, they replace its own.
        **design: Any keyword of `Design`, such as `serving`, `sic_order` or `precoder`. A precoder
            is (..., K, U) in sqrt(W). In a band, one of over two axes is (..., F, K, U).

    Returns:
        (..., U), in bit/s/Hz.
    """
    facts = _last_facts if _last_facts and _last_facts.given is system else _facts(system)
    is_wdma = facts.is_wdma and not design
    if is_wdma and type(positions_m) is np.ndarray is type(users) is type(powers_w):
        # The common call in a search. Whatever is unusual about it takes the longer way.
        layout, powers, shape = positions_m, powers_w, facts.users_shape
        usual = users.shape == shape and layout.dtype == powers.dtype == users.dtype == _FLOAT
        if usual and powers.shape == layout.shape[:-1] and powers.shape[-1:] == shape[:1]:
            out = np.empty(powers.shape)
            fill = batches.wdma_rates_of_one if out.ndim == 1 else batches.wdma_rates
            if (
                layout.size
                and out.ndim <= 2
                and fill(
                    facts.constants, _dense(users), _dense(layout), _dense(powers), facts.cap_w, out
                )
            ):
                return out
    system = checked_system(system)
    if isinstance(positions_m, str):
        design, positions_m = design | {"activation": positions_m}, _x_of(system, positions_m)
    if is_design(positions_m) and powers_w is None and not _stated(design):
        points = points_of(system, users)
        return _for_each_drop(evaluate.achieved_rates, system, points, positions_m)
    batch, design = _sending(
        system, users, positions_m, powers_w, design, "rates with more arguments"
    )
    quick = facts.is_wdma and not design and batch.shares_a_drop and batch.precoder is None
    if quick and (batch.shape or not np.isnan(batch.layouts).any()):
        out = np.empty(batch.powers_w.shape)
        arrays = batch.users, batch.layouts, batch.powers_w
        batches.wdma_rates(facts.constants, *arrays, facts.cap_w, out)
        return batch.shaped(out)
    return batch.shaped(_general_rates(system, batch, design))


def gradient(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """The derivative of the sum rate in each antenna's position.

    It is exact for WDMA in the paper's physics. Otherwise it is found by central differences.

    Args:
        system: The `System`.
        users: (..., U, 3) in metres.
        positions_m: (..., K, N) in metres, or one `Design`.
        powers_w: (..., U) in watts.
        **design: As for `rates`.

    Returns:
        (..., K, N), in bit/s/Hz per metre. It is NaN where a segment has no antenna.
    """
    system = checked_system(system)
    batch, design = _sending(system, users, positions_m, powers_w, design, "gradient")
    layouts, out = batch.layouts, np.empty(batch.layouts.shape)
    if np.isnan(layouts).any() and system.segments == 1:
        raise PassSimError("gradient needs the same number of antennas on every waveguide.")
    if is_plain_wdma(system) and not design and batch.precoder is None and layouts.size:
        constants, shares = constants_of(system), batch.powers_w / system.power_w
        parts = [slice(None)] if batch.shares_a_drop else [slice(i, i + 1) for i in range(len(out))]
        for points, part in zip(batch.users.reshape(len(parts), -1, 3), parts, strict=True):
            out[part] = batches.wdma_gradients(constants, points, layouts[part], shares[part])
        return batch.shaped(out)
    step = 1e-6 * system.wavelength_m
    for index in np.ndindex(layouts.shape[1:]):
        nudge = np.zeros(layouts.shape[1:])
        nudge[index] = step
        up, down = (
            _general_rates(system, batch._replace(layouts=layouts + d), design)
            for d in (nudge, -nudge)
        )
        out[(..., *index)] = (up - down).sum(axis=-1) / (2 * step)
    return batch.shaped(np.where(np.isnan(layouts), np.nan, out))


def _facts(given: System) -> _Facts:
    global _last_facts
    system = checked_system(given)
    shape, is_wdma = (system.user_count, 3), is_plain_wdma(system)
    _last_facts = facts = _Facts(given, constants_of(system), system.power_w, shape, is_wdma)
    return facts


def _stated(keywords: dict[str, Any]) -> dict[str, Any]:
    """Those that say something. One that is no field of a Design is refused."""
    for name in keywords.keys() - _KEYWORDS.keys():
        raise PassSimError(f"a design has no field '{name}'. {suggest(name, _KEYWORDS)}")
    return {name: value for name, value in keywords.items() if value is not None}


def _sending(
    system: System, users: Any, positions_m: Any, powers_w: Any, keywords: dict[str, Any], call: str
) -> tuple[Batch, dict[str, Any]]:
    """The arguments that may be batches, and the other fields of their design."""
    keywords = _stated(keywords)
    if is_design(positions_m):
        design = one_design(positions_m, call)
        own = {name: getattr(design, name) for name in _KEYWORDS.keys() - {*NOTES, "variables"}}
        own = {name: value for name, value in own.items() if not _is_default(name, value)}
        if powers_w is not None:
            own.pop("precoder", None)
        elif "precoder" not in keywords:
            powers_w = design.powers_w
        positions_m, keywords = design.positions_m, own | keywords
    precoder = keywords.pop("precoder", None)
    if powers_w is None and precoder is None:
        raise PassSimError(f"powers_w must be {system.user_count} finite numbers from 0 up.")
    rows_in = without_segments(system) if keywords.get("activation") in ARRAYS else system
    return batch_of(rows_in, users, positions_m, powers_w, precoder), keywords


def _is_default(name: str, value: Any) -> bool:
    return value is None or (np.isscalar(value) and value == _KEYWORDS[name])


def _general_rates(system: System, batch: Batch, design: dict[str, Any]) -> Floats:
    """Through the evaluator, with each case as a drop of one slot."""
    if not len(batch.layouts):
        return np.empty((0, system.user_count))
    sent = {"powers_w": batch.powers_w, "precoder": batch.precoder}
    sent = {name: values for name, values in sent.items() if values is not None}
    rows = [row[~np.isnan(row)] for row in batch.layouts[0]]
    first = checked_design(rows, **{name: v[0] for name, v in sent.items()}, **design)
    slots = replace(_for_layouts(slots_of(system, first), batch), **sent)
    return evaluate.achieved_rates(system, batch.users_of_each, slots)


def _for_each_drop(function: Any, system: System, points: Floats, design: Any) -> Any:
    """One of the evaluator's functions, for the same design on each drop."""
    slots = slots_of(system, design)
    drops, each = points.reshape(-1, *points.shape[-2:]), len(slots.drop)
    drop, slot = np.divmod(np.arange(len(drops) * each), each)
    found = function(system, drops, replace(slots[slot], drop=drop))
    return found.reshape(*points.shape[:-2], *found.shape[1:])


def batch_channels(system: System, batch: Batch) -> Complexes:
    """(B, F, K, P)."""
    shape = len(batch.layouts), feed_count(system), batch.users.shape[-2]
    if not len(batch.layouts):
        return np.empty((0, len(system.frequencies_hz), *shape[1:]), complex)
    if batch.shares_a_drop and not other_physics(system) and rows_a_feed(system) == 1:
        if not batch.shape:
            return fields(scene_of(system, batch.users), batch.layouts[0])[None, None]
        out = np.empty(shape, complex)
        batches.channels(constants_of(system), batch.users, batch.layouts, out)
        return out[:, None]
    rows = [row[~np.isnan(row)] for row in batch.layouts[0]]
    silent = Slots.of(system, [[Design(rows, np.zeros(system.user_count))]])
    return evaluate.channels(system, batch.users_of_each, _for_layouts(silent, batch))


def _for_layouts(slots: Slots, batch: Batch) -> Slots:
    """One slot, as a drop for each of the batch's layouts."""
    count = len(batch.layouts)
    return replace(slots[np.zeros(count, int)], drop=np.arange(count), layout=batch.layouts)


def _x_of(system: System, array: str) -> Floats:
    if array not in ARRAYS:
        raise PassSimError(f"there is no array '{array}'. {suggest(array, ARRAYS)}")
    return antennas_of(system, array)[..., 0]


def _silent_array(system: System, array: str) -> Design:
    """With a feed for each antenna."""
    x, count = _x_of(system, array), system.user_count
    kind: Activation = "fixed" if array == FIXED else "digital-array"
    if system.link == "uplink":
        return Design(x, np.zeros(count), activation=kind)
    return Design(x, precoder=np.zeros((x.size, count)), activation=kind)
