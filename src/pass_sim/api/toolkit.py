"""Our channel, rates, gradient and power allocation, for use in your own scheme or metric.

`users` is one drop, (U, 3), or a batch of them. `positions_m` is K sequences of x, or a batch of
layouts (..., K, N). The leading axes of all arguments broadcast.
These functions see the nominal channel: the system's errors are not applied.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.api.batches import Batch, batch_of, layouts_of, one_drop, points_of
from pass_sim.errors import PassSimError, suggest
from pass_sim.model import evaluate
from pass_sim.model.arrays import ARRAYS, FIXED, HYBRID, antennas_of
from pass_sim.model.channel import constants_of, scene_of
from pass_sim.model.design import Activation, Design
from pass_sim.model.drops import with_listeners
from pass_sim.model.objective import FOR_LISTENERS, SUM_RATE
from pass_sim.model.slots import Slots, check_fit
from pass_sim.model.system import System, has_listener_goal, other_physics, without_listeners
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.kernels import batches
from pass_sim.optim.listeners.sending import as_it_is, settled
from pass_sim.optim.measured import band_powers, reallocated
from pass_sim.optim.paper_steps import run_sca
from pass_sim.optim.power.allocation import powers_in_order
from pass_sim.optim.precoding.uplink import controlled_powers
from pass_sim.optim.solver import Solver

_known: tuple[Any, ...] = (None,)  # the last system, and what `_facts` found of it


def channel(system: System, users: ArrayLike, positions_m: Any) -> Complexes:
    """h^T g / sqrt(active antennas), from each waveguide to each user: (..., K, U).

    Through a precoder w, user u receives channel[:, u] @ w, with no conjugate.

    `users` may be any number of points. With a band, the result has a leading axis of subcarriers.
    `positions_m` may also be a Design. Or it names a fixed array, for the channel from each of its
    antennas: "fixed" is (K, U), "digital-array" is (K N, U), and "hybrid-array" is (K, N, U).
    """
    points = points_of(system, users, any_number=True)
    if isinstance(positions_m, str):
        found = _for_each_drop(
            evaluate.channels, system, points, _silent_array(system, positions_m)
        )
    elif isinstance(positions_m, Design):
        found = _for_each_drop(evaluate.channels, system, points, positions_m)
    else:
        batch = batch_of(system, points, positions_m)
        found = batch.shaped(_channels(system, batch))
    found = np.moveaxis(found, -3, 0) * np.sqrt(system.noise_w / system.power_w)
    if isinstance(positions_m, str) and positions_m == HYBRID:
        found = found.reshape(*found.shape[:-2], system.waveguides, system.antennas, -1)
    return found if system.bandwidth_mhz else found[0]


def rates(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """Each user's rate in bit/s/Hz: (..., U). No constraint is checked.

    `powers_w` is (..., U). Keywords are a Design's: serving, sic_order, precoder and so on. With
    a band, a precoder of over two axes is (..., F, K, U).
    `positions_m` may instead be a whole Design, or a list of them that share the time.
    """
    _, constants, cap_w, shape, is_wdma = _known if system is _known[0] else _facts(system)
    if is_wdma and not design and type(positions_m) is np.ndarray is type(users) is type(powers_w):
        # The common call in a search. Whatever is unusual about it takes the longer way.
        layouts, powers = positions_m, powers_w
        usual = users.shape == shape and layouts.dtype == powers.dtype == users.dtype == _FLOAT
        if usual and layouts.ndim == 2 and powers.shape == (len(layouts),) == shape[:1]:
            out = np.empty((1, len(layouts)))
            arrays = _dense(users), _dense(layouts[None]), _dense(powers[None])
            if layouts.size and batches.wdma_rates(constants, *arrays, cap_w, out):
                return out[0]
    if _is_design(positions_m):
        return _for_each_drop(
            evaluate.achieved_rates, system, points_of(system, users), positions_m
        )
    batch = _sending(system, users, positions_m, powers_w, design)
    quick = is_wdma and not design and batch.shares_a_drop and batch.precoder is None
    if quick and (batch.shape or not np.isnan(batch.layouts).any()):
        out = np.empty(batch.powers_w.shape)
        batches.wdma_rates(constants, batch.users, batch.layouts, batch.powers_w, cap_w, out)
        return batch.shaped(out)
    return batch.shaped(_general_rates(system, batch, design))


def gradient(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """The sum rate's derivative in each position, in bit/s/Hz per metre: (..., K, N).

    It is exact for WDMA in the paper's physics, and
    by central differences for the other designs that `rates` takes.
    """
    batch = _sending(system, users, positions_m, powers_w, design)
    layouts, out = batch.layouts, np.empty(batch.layouts.shape)
    if np.isnan(layouts).any():
        raise PassSimError("gradient needs the same number of antennas on every waveguide.")
    if _facts(system)[-1] and not design and batch.precoder is None and layouts.size:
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
    return batch.shaped(out)


def allocate_power(
    system: System,
    users: ArrayLike,
    positions_m: Any,
    *,
    serving: ArrayLike | None = None,
    sic_order: ArrayLike | None = None,
    listeners: ArrayLike | None = None,
) -> Any:
    """The powers for the system's objective, in watts. They meet the minimum rates if any do.

    For WDMA's sum rate they are Algorithm 1's. Given a Design, or a list of them, it returns the
    same with the best powers and order, or the best precoder. It allows for a floor or an objective
    of the listeners only if it is given them, as (T, 3).
    """
    points = one_drop(system, users, "allocate_power")
    if system.listener_count or system.objective in FOR_LISTENERS or listeners is not None:
        streams = {"serving": serving, "sic_order": sic_order}
        found = allocate_power(without_listeners(system), points, positions_m, **streams)
        if listeners is None or not np.size(listeners):
            return found
        return _for_listeners(
            *with_listeners(system, listeners), points, positions_m, found, streams
        )
    if _is_design(positions_m):
        slots = reallocated(system, points, _fitting(system, positions_m))
        return slots[0] if isinstance(positions_m, Design) else slots
    layout, count = layouts_of(system, positions_m), system.user_count
    if layout.ndim > 2:
        raise PassSimError("allocate_power takes one layout, not a batch.")
    scene, equal = scene_of(system, points), np.full(count, 1 / count)
    (band,) = _channels(system, Batch((), points, layout[None], None, None))
    found, gains = (
        band[len(band) // 2],
        (band.real * band.real + band.imag * band.imag).mean(axis=0),
    )
    if _facts(system)[-1] and system.objective == SUM_RATE and serving is sic_order is None:
        return run_sca(Solver(), gains, equal, scene.min_sinr)[0] * system.power_w
    check_fit(system, design := _design(layout, equal, serving=serving, sic_order=sic_order))
    order = design.sic_order
    turn = np.zeros(count, np.int64) if order is None else np.argsort(order)
    if system.link == "downlink":
        carriers = np.arange(count) if serving is None else design.serving
        shares = powers_in_order(system.objective, gains, carriers, turn, scene.min_sinr)
    else:
        shares = controlled_powers(system.objective, found, turn, scene.min_sinr)
    if len(band) > 1:
        slot = Slots.of([[design]])
        shares = band_powers(system, band, slot, np.arange(count), [shares], system.min_rate)
    return shares * system.power_w


def _for_listeners(
    system: System,
    listeners: Floats,
    users: Floats,
    given: Any,
    plain: Any,
    streams: dict[str, Any],
) -> Any:
    """`allocate_power`'s answer for what it was `given`, from its `plain` one without them."""
    if len(listeners) > 1:
        raise PassSimError("allocate_power takes one drop of listeners, not a batch.")
    if not has_listener_goal(system):
        return plain
    if _is_design(given):
        starts = [
            as_it_is(system, users, listeners[0], _fitting(system, s)) for s in (plain, given)
        ]
        slots = settled(system, users, listeners[0], max(starts, key=lambda start: start[1])[0])[0]
        return slots[0] if isinstance(given, Design) else slots
    rows = [row[~np.isnan(row)] for row in layouts_of(system, given)]
    return settled(system, users, listeners[0], [Design(rows, plain, **streams)])[0][0].powers_w


_FLOAT, _dense = np.dtype(float), np.ascontiguousarray


def _facts(system: System) -> tuple[Any, ...]:
    global _known
    is_wdma = system.link == "downlink" and system.user_count == system.waveguides
    is_wdma = is_wdma and not other_physics(system)  # which the compiled formulas are for
    _known = facts = system, constants_of(system), system.power_w, (system.user_count, 3), is_wdma
    return facts


def _sending(
    system: System, users: Any, positions_m: Any, powers_w: Any, design: dict[str, Any]
) -> Batch:
    """It takes any precoder out of `design`, since that may be a batch too."""
    precoder = design.pop("precoder", None)
    if powers_w is None and precoder is None:
        raise PassSimError(f"powers_w must be {system.user_count} finite numbers from 0 up.")
    return batch_of(system, users, positions_m, powers_w, precoder)


def _general_rates(system: System, batch: Batch, design: dict[str, Any]) -> Floats:
    """Through the evaluator, with each case as a drop of one slot."""
    if not len(batch.layouts):
        return np.empty((0, system.user_count))
    sent = {"powers_w": batch.powers_w, "precoder": batch.precoder}
    sent = {name: values for name, values in sent.items() if values is not None}
    first = _design(batch.layouts[0], **{name: v[0] for name, v in sent.items()}, **design)
    slots = replace(_for_layouts(_slots(system, first), batch), **sent)
    return evaluate.achieved_rates(system, batch.users_of_each, slots)


def _for_each_drop(function: Any, system: System, points: Floats, design: Any) -> Any:
    """One of the evaluator's functions, for the same design on each drop."""
    slots = _slots(system, design)
    drops, each = points.reshape(-1, *points.shape[-2:]), len(slots.drop)
    drop, slot = np.divmod(np.arange(len(drops) * each), each)
    found = function(system, drops, replace(slots[slot], drop=drop))
    return found.reshape(*points.shape[:-2], *found.shape[1:])


def _channels(system: System, batch: Batch) -> Complexes:
    """(B, F, K, P)."""
    shape = (*batch.layouts.shape[:2], batch.users.shape[-2])
    if not len(batch.layouts):
        return np.empty((0, len(system.frequencies_hz), *shape[1:]), complex)
    if batch.shares_a_drop and batch.shape and not other_physics(system):
        batches.channels(
            constants_of(system), batch.users, batch.layouts, out := np.empty(shape, complex)
        )
        return out[:, None]
    silent = Slots.of([[Design(batch.layouts[0], np.zeros(system.user_count))]])
    return evaluate.channels(system, batch.users_of_each, _for_layouts(silent, batch))


def _for_layouts(slots: Slots, batch: Batch) -> Slots:
    """One slot, as a drop for each of the batch's layouts."""
    count = len(batch.layouts)
    return replace(slots[np.zeros(count, int)], drop=np.arange(count), layout=batch.layouts)


def _silent_array(system: System, array: str) -> Design:
    """With a feed for each antenna."""
    if array not in ARRAYS:
        raise PassSimError(f"there is no array '{array}'. {suggest(array, ARRAYS)}")
    x, count = antennas_of(system, array)[0], system.user_count
    kind: Activation = "fixed" if array == FIXED else "digital-array"
    if system.link == "uplink":
        return Design(x, np.zeros(count), activation=kind)
    return Design(x, precoder=np.zeros((x.size, count)), activation=kind)


def _design(*arguments: Any, **keywords: Any) -> Design:
    try:
        return Design(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        raise PassSimError(f"{error}.") from None


def _is_design(given: Any) -> bool:
    first = given[0] if isinstance(given, list | tuple) and given else given
    return isinstance(first, Design)


def _slots(system: System, given: Any) -> Slots:
    return Slots.of([_fitting(system, given)])


def _fitting(system: System, given: Any) -> list[Design]:
    slots = [given] if isinstance(given, Design) else list(given)
    for slot in slots:
        check_fit(system, slot)
    return slots
