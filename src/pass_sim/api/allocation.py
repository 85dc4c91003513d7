"""Our power allocation, for use in your own scheme. It sees the nominal channel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.api.batches import (
    Batch,
    checked_designs,
    design_of,
    is_design,
    is_plain_wdma,
    layouts_of,
    one_drop,
)
from pass_sim.api.toolkit import batch_channels
from pass_sim.errors import PassSimError
from pass_sim.model.channel import scene_of
from pass_sim.model.design import Design
from pass_sim.model.drops import with_listeners
from pass_sim.model.objective import FOR_LISTENERS, SUM_RATE
from pass_sim.model.slots import Slots, check_fit
from pass_sim.model.system import System, has_listener_goal, without_listeners
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.listeners.sending import with_best_signal, with_merit
from pass_sim.optim.measured import band_powers, reallocated
from pass_sim.optim.paper_steps import run_sca
from pass_sim.optim.power.allocation import powers_in_order
from pass_sim.optim.precoding.uplink import controlled_powers
from pass_sim.optim.problem import best_scored
from pass_sim.optim.solver import Solver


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
        system, listening = with_listeners(system, listeners)
        return _for_listeners(system, listening, points, positions_m, found, streams)
    if is_design(positions_m):
        slots = reallocated(system, points, checked_designs(system, positions_m))
        return slots[0] if isinstance(positions_m, Design) else slots
    layout, count = layouts_of(system, positions_m), system.user_count
    if layout.ndim > 2:
        raise PassSimError("allocate_power takes one layout, not a batch.")
    scene, equal = scene_of(system, points), np.full(count, 1 / count)
    (band,) = batch_channels(system, Batch((), points, layout[None], None, None))
    gains = (band.real * band.real + band.imag * band.imag).sum(axis=0) / len(band)
    if is_plain_wdma(system) and system.objective == SUM_RATE and serving is sic_order is None:
        return run_sca(Solver(), gains, equal, scene.min_sinr)[0] * system.power_w
    check_fit(system, design := design_of(layout, equal, serving=serving, sic_order=sic_order))
    order = design.sic_order
    turn = np.zeros(count, np.int64) if order is None else np.argsort(order)
    if system.link == "downlink":
        carriers = np.arange(count) if serving is None else design.serving
        shares = powers_in_order(system.objective, gains, carriers, turn, scene.min_sinr)
    else:
        shares = controlled_powers(system.objective, band[len(band) // 2], turn, scene.min_sinr)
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
    drop = system, users, listeners[0]
    if is_design(given):
        starts = [with_merit(*drop, checked_designs(system, each)) for each in (plain, given)]
        slots, _ = with_best_signal(*drop, best_scored(*starts)[0])
        return slots[0] if isinstance(given, Design) else slots
    rows = [row[~np.isnan(row)] for row in layouts_of(system, given)]
    (design,), _ = with_best_signal(*drop, [Design(rows, plain, **streams)])
    return design.powers_w
