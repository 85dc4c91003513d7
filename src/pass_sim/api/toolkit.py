"""Our channel, rates, gradient and power allocation, for use in your own scheme or metric.

`users` is one drop, (U, 3). `positions_m` is K sequences of x, or a batch of layouts (..., K, N).
These functions see the nominal channel: the system's errors are not applied.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError, suggest
from pass_sim.model import evaluate
from pass_sim.model.arrays import ARRAYS, HYBRID
from pass_sim.model.channel import antenna_fields, constants_of, fields, scene_of
from pass_sim.model.design import Design, layout_of
from pass_sim.model.objective import SUM_RATE
from pass_sim.model.slots import Slots, check_fit
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.kernels import batches
from pass_sim.optim.measured import reallocated
from pass_sim.optim.paper_steps import run_sca
from pass_sim.optim.power.allocation import powers_in_order
from pass_sim.optim.precoding.uplink import controlled_powers
from pass_sim.optim.solver import Solver

_known: tuple[Any, ...] = (None,)  # the last system, and what `_facts` found of it


def channel(system: System, users: ArrayLike, positions_m: Any) -> Complexes:
    """h^T g / sqrt(active antennas), from each waveguide to each user: (..., K, U).

    `positions_m` may also be a Design. Or it names a fixed array, for the channel from each of its
    antennas: "fixed" is (K, U), "digital-array" is (K N, U), and "hybrid-array" is (K, N, U).
    """
    points, scale = _points(system, users), np.sqrt(system.noise_w / system.power_w)
    if isinstance(positions_m, str):
        if positions_m not in ARRAYS:
            raise PassSimError(f"there is no array '{positions_m}'. {suggest(positions_m, ARRAYS)}")
        links = antenna_fields(system, points, positions_m) * scale
        return links if positions_m == HYBRID else links.reshape(-1, len(points))
    if isinstance(positions_m, Design):
        return evaluate.channels(system, points[None], _slots(system, positions_m))[0] * scale
    layouts = _layouts(system, positions_m)
    if layouts.ndim == 2:
        return fields(scene_of(system, points), layouts) * scale
    out = np.empty((*layouts.shape[:-1], len(points)), complex)
    batches.channels(constants_of(system), points, _rows(layouts, 2), _rows(out, 2))
    return out * scale


def rates(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """Each user's rate in bit/s/Hz: (..., U). No constraint is checked.

    `powers_w` is (..., U). Keywords are a Design's: serving, sic_order, precoder and so on.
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
    points = _points(system, users)
    if _is_design(positions_m):
        return evaluate.achieved_rates(system, points[None], _slots(system, positions_m))[0]
    layouts, powers = _together(system, positions_m, powers_w, design)
    if is_wdma and not design and (layouts.ndim > 2 or not np.isnan(layouts).any()):
        out = np.empty(powers.shape)
        batches.wdma_rates(
            constants, points, _rows(layouts, 2), _rows(powers, 1), cap_w, _rows(out, 1)
        )
        return out
    return _general_rates(system, points, layouts, powers, design)


def gradient(
    system: System, users: ArrayLike, positions_m: Any, powers_w: Any = None, **design: Any
) -> Floats:
    """The sum rate's derivative in each position, in bit/s/Hz per metre: (..., K, N).

    It is exact for WDMA, and by central differences for the other designs that `rates` takes.
    """
    points = _points(system, users)
    layouts, powers = _together(system, positions_m, powers_w, design)
    if np.isnan(layouts).any():
        raise PassSimError("gradient needs the same number of antennas on every waveguide.")
    if _facts(system)[-1] and not design and layouts.size:
        shares = _rows(powers, 1) / system.power_w
        found = batches.wdma_gradients(constants_of(system), points, _rows(layouts, 2), shares)
        return found.reshape(layouts.shape)
    step, out = 1e-6 * system.wavelength_m, np.empty(layouts.shape)
    for index in np.ndindex(layouts.shape[-2:]):
        nudge = np.zeros(layouts.shape[-2:])
        nudge[index] = step
        up, down = (
            _general_rates(system, points, layouts + d, powers, design) for d in (nudge, -nudge)
        )
        out[(..., *index)] = (up - down).sum(axis=-1) / (2 * step)
    return out


def allocate_power(
    system: System,
    users: ArrayLike,
    positions_m: Any,
    *,
    serving: ArrayLike | None = None,
    sic_order: ArrayLike | None = None,
) -> Any:
    """The powers for the system's objective, in watts. They meet the minimum rates if any do.

    For WDMA's sum rate they are Algorithm 1's. Given a Design, or a list of them, it returns the
    same with the best powers and order, or the best precoder.
    """
    points = _points(system, users)
    if _is_design(positions_m):
        slots = reallocated(system, points, _fitting(system, positions_m))
        return slots[0] if isinstance(positions_m, Design) else slots
    layout, count = _layouts(system, positions_m), system.user_count
    if layout.ndim > 2:
        raise PassSimError("allocate_power takes one layout, not a batch.")
    scene, equal = scene_of(system, points), np.full(count, 1 / count)
    found = fields(scene, layout)
    gains = found.real * found.real + found.imag * found.imag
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
    return shares * system.power_w


_FLOAT, _dense = np.dtype(float), np.ascontiguousarray


def _facts(system: System) -> tuple[Any, ...]:
    global _known
    is_wdma = system.link == "downlink" and system.user_count == system.waveguides
    _known = facts = system, constants_of(system), system.power_w, (system.user_count, 3), is_wdma
    return facts


def _general_rates(
    system: System, points: Floats, layouts: Floats, powers: Any, design: dict[str, Any]
) -> Floats:
    """Through the evaluator, with each layout as a drop of one slot."""
    flat = _rows(layouts, 2)
    if not len(flat):
        return np.empty((*layouts.shape[:-2], len(points)))
    first = _design(flat[0], None if powers is None else _rows(powers, 1)[0], **design)
    slots = _slots(system, first)[np.zeros(len(flat), int)]
    slots = replace(slots, drop=np.arange(len(flat)), layout=flat)
    slots = slots if powers is None else replace(slots, powers_w=_rows(powers, 1))
    everyone = np.broadcast_to(points, (len(flat), *points.shape))
    return evaluate.achieved_rates(system, everyone, slots).reshape(*layouts.shape[:-2], -1)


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


def _rows(array: Any, axes: int) -> Any:
    """With one leading axis before the last `axes`."""
    return array.reshape(int(np.prod(array.shape[:-axes])), *array.shape[-axes:])


def _points(system: System, users: Any) -> Floats:
    points, count = np.array(list(users), dtype=float), system.user_count
    if points.shape == (count, 2):
        points = np.column_stack([points, np.zeros(len(points))])
    if points.shape != (count, 3):
        raise PassSimError(f"users must have shape ({count}, 3), not {points.shape}.")
    return points


def _layouts(system: System, positions_m: Any) -> Floats:
    """(..., K, N). Only a single layout may have rows of different lengths, which end in NaN."""
    if isinstance(positions_m, np.ndarray) and positions_m.ndim > 1 and positions_m.dtype != object:
        layouts = _dense(positions_m, float)
        finite = np.isfinite(layouts).all()
    else:
        rows = [np.array(list(row) if np.ndim(row) else row, float, ndmin=1) for row in positions_m]
        finite = bool(rows) and all(np.isfinite(row).all() for row in rows)
        layouts = layout_of(rows) if finite and rows[0].ndim == 1 else np.array(rows, ndmin=2)
    if not finite or layouts.shape[-2] != system.waveguides or not layouts.shape[-1]:
        raise PassSimError(
            f"positions_m must be {system.waveguides} sequences of finite x, "
            f"or a batch of shape (..., {system.waveguides}, N)."
        )
    return layouts


def _together(
    system: System, positions_m: Any, powers_w: Any, design: dict[str, Any]
) -> tuple[Floats, Any]:
    """Layouts and powers with the same leading axes."""
    layouts = _layouts(system, positions_m)
    if powers_w is None and "precoder" in design:
        return layouts, None
    powers = np.array(powers_w, dtype=float, ndmin=1)
    if powers.shape[-1] != system.user_count or not ((powers >= 0) & (powers < np.inf)).all():
        raise PassSimError(f"powers_w must be {system.user_count} finite numbers from 0 up.")
    try:
        batch = np.broadcast_shapes(layouts.shape[:-2], powers.shape[:-1])
    except ValueError:
        raise PassSimError(
            f"the batches of positions_m {layouts.shape} and powers_w {powers.shape} differ."
        ) from None
    if layouts.shape[:-2] != batch:
        if np.isnan(layouts).any():
            raise PassSimError("a batch needs the same number of antennas on every waveguide.")
        layouts = np.broadcast_to(layouts, batch + layouts.shape[-2:]).copy()
    return layouts, np.broadcast_to(powers, batch + powers.shape[-1:]).copy()
