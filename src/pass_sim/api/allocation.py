"""Our power allocation, for use in your own scheme. It sees the nominal channel."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.api.batches import (
    Batch,
    checked_design,
    checked_designs,
    is_design,
    is_plain_wdma,
    layouts_of,
    one_design,
    one_drop,
)
from pass_sim.api.toolkit import batch_channels
from pass_sim.errors import PassSimError
from pass_sim.model.channels.channel import scene_of
from pass_sim.model.designs.constraints import excesses, is_finite
from pass_sim.model.designs.design import NOTES, Design
from pass_sim.model.designs.fit import check_fit
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal_keys import (
    beyond_the_exact_solvers,
    has_listener_goal,
    has_own_goal,
    with_exact_goal,
    without_listeners,
)
from pass_sim.model.goals.objectives import BEST_SUM
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.places.given import with_listeners
from pass_sim.model.scoring.repair import repair_limits, within_budget
from pass_sim.model.system import OBJECTIVE_KEYS, System, objective_of, with_defaults
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.threads import at_most_threads
from pass_sim.optim.general.refit import with_best_signal, with_nearby_signal
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.paper_steps import run_sca
from pass_sim.optim.power.allocation import powers_in_order
from pass_sim.optim.precoding.uplink import controlled_powers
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
    """The best powers for the system's goal, for antennas that stand still.

    They meet the constraints if any powers do. For WDMA's sum rate they are those of the paper's
    Algorithm 1. No antenna is moved, and errors are left out.

    Args:
        system: The `System`.
        users: One drop, (U, 3) in metres.
        positions_m: (K, N) in metres, or K sequences of different lengths. It may also be a
            `Design`, or a list of designs that share the time.
        serving: (U,), as in `Design`. Beside a `Design`, it replaces its own.
        sic_order: (U,), likewise.
        listeners: (T, 3) in metres. Without them, any goal for the listeners is ignored.

    Returns:
        For positions, the powers: (U,) in watts. For a `Design`, that design with the best powers
        and decoding order, or with the best precoder.
    """
    system = checked_system(system)
    points, listening = one_drop(system, users, "allocate_power"), None
    if listeners is not None and np.size(listeners):
        system, drops = with_listeners(system, listeners)
        if len(drops) > 1:
            raise PassSimError("allocate_power takes one drop of listeners, not a batch.")
        listening = drops[0] if has_listener_goal(system) else None
    elif has_own_goal(system) and system.listener_count:
        warnings.warn(
            "your goal may need the listeners, so without listeners= allocate_power ignores it.",
            stacklevel=2,
        )
        unknown = OBJECTIVE_KEYS if is_own(system.objective) else ()
        system = with_defaults(system, [*unknown, "constraints", "constraint_options"])
    system = without_listeners(system) if listening is None else system
    drop = Samples(system, points, points[:0] if listening is None else listening)
    streams: dict[str, Any] = {"serving": serving, "sic_order": sic_order}
    streams = {name: value for name, value in streams.items() if value is not None}
    if is_design(positions_m):
        with at_most_threads(1):
            slots = _for_designs(drop, positions_m, streams)
        return slots[0] if isinstance(positions_m, Design) else slots
    powers = _for_a_layout(with_exact_goal(system), points, positions_m, serving, sic_order)
    if not beyond_the_exact_solvers(system):
        return powers
    rows = [row[~np.isnan(row)] for row in layouts_of(system, positions_m)]
    with at_most_threads(1):
        (design,) = with_best_signal(drop, [Design(rows, powers, **streams)], turns_phases=False)
    return design.powers_w


def _for_designs(drop: Samples, given: Any, streams: dict[str, Any]) -> list[Design]:
    system = drop.system
    if streams:
        given = checked_design(
            **vars(one_design(given, "allocate_power with more arguments")) | streams
        )
    designs = checked_designs(system, given)
    if not is_finite(slots := Slots.of(system, [designs])).all():
        raise PassSimError("allocate_power needs a design whose numbers are all finite.")
    slots = within_budget(system, slots)
    for name, excess in excesses(system, slots).items():
        if excess.max() > repair_limits(system).get(name, 0):
            warnings.warn(
                f"the design breaks the constraint '{name}', which allocate_power cannot mend.",
                stacklevel=3,
            )
    found = with_best_signal(drop, slots.designs()[0], turns_phases=False)
    return [
        replace(new, **{name: getattr(old, name) for name in NOTES})
        for new, old in zip(found, designs, strict=True)
    ]


def _for_a_layout(
    system: System, points: Floats, positions_m: Any, serving: Any, sic_order: Any
) -> Floats:
    layout, count = layouts_of(system, positions_m), system.user_count
    if layout.ndim > 2:
        raise PassSimError("allocate_power takes one layout, not a batch.")
    scene, equal = scene_of(system, points), np.full(count, 1 / count)
    (band,) = batch_channels(system, Batch((), points, layout[None], None, None))
    gains = (band.real * band.real + band.imag * band.imag).sum(axis=0) / len(band)
    objective = objective_of(system)
    has_noma_keys = serving is not None or sic_order is not None
    if is_plain_wdma(system) and objective.exact == BEST_SUM and not has_noma_keys:
        return run_sca(Solver(), gains, equal, scene.min_sinr)[0] * system.power_w
    check_fit(system, design := checked_design(layout, equal, serving=serving, sic_order=sic_order))
    order = design.sic_order
    turn = np.zeros(count, np.int64) if order is None else np.argsort(order)
    if system.link == "downlink":
        carriers = np.arange(count) if serving is None else design.serving
        shares = powers_in_order(objective, gains, carriers, turn, scene.min_sinr)
    else:
        shares = controlled_powers(objective, band[len(band) // 2], turn, scene.min_sinr)
    if len(band) > 1:
        rows = [row[~np.isnan(row)] for row in layout]
        design = replace(design, positions_m=rows, powers_w=shares * system.power_w)
        with at_most_threads(1):
            return with_nearby_signal(Samples(system, points, points[:0]), [design])[0].powers_w
    return shares * system.power_w
