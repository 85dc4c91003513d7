"""A system's own functions on fixed inputs. That finds most faults in one before anything is
solved, and lets a later run tell that it has changed.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import SystemCodeFault
from pass_sim.harness.python.global_random import own_generators
from pass_sim.harness.python.goal import MARGINS, GoalFault
from pass_sim.harness.python.waveguide import WaveguideFault
from pass_sim.model.channels.air import air_of
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.own_code import own_function, own_keys
from pass_sim.model.places.drops import draw_listeners, draw_obstacles, draw_users, in_drop
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.obstacles import table_of
from pass_sim.model.places.segments import feed_count, row_count
from pass_sim.model.system import System, senders_of
from pass_sim.numerics.arrays import Floats

_PROBES = 7  # designs: a prime, so that a mix-up of a batch's axes is unlikely to fit
_ANTENNAS, _DROPS = 8, 4  # that a channel is asked about
_SOLVER_NOISE = 1e-3  # relative, between two calls of a channel, which may trace rays
_EXTREME = 40.0  # a nudge that takes an outcome's values across any threshold
_ROUNDING = 1e-6  # relative, between a batch's answers and single ones


class _Coupling(SystemCodeFault):
    """Of a channel in which the antennas affect each other."""


def refuse_faults(system: System) -> None:
    """Before a solve without the cache. A channel need only know the places that it will meet."""
    try:
        probe(system)
    except SystemCodeFault as fault:
        if isinstance(fault, GoalFault | WaveguideFault | _Coupling):
            raise


def probe(system: System) -> dict[str, list[float]]:
    """The values of each of its keys that is a user's function."""
    with own_generators():
        return {key: _of_a_key(system, key) for key in own_keys(system)}


def _of_a_key(system: System, key: str) -> list[float]:
    if key == "user_area":
        return draw_users(system, _DROPS, 0).ravel().tolist()
    if key == "obstacles":
        tables = np.vstack([*map(table_of, draw_obstacles(system, _DROPS, 0))])
        return np.nan_to_num(tables, posinf=0).ravel().tolist()
    if key == "waveguide_model":
        return _of_a_waveguide(system)
    system = in_drop(system, 0, 0)
    return _of_a_channel(system) if key == "channel" else _of_a_goal(system, key)


def _of_a_channel(system: System) -> list[float]:
    """Its values from a few fixed places, which must not change when each gets a neighbour."""
    lines, air, frequency = rows_of(system), air_of(system), system.frequency_ghz * 1e9
    own = np.arange(_ANTENNAS) % len(lines.lengths)
    antennas = lines.places_on(own, np.random.default_rng(0).random(_ANTENNAS) * lines.lengths[own])
    drops = draw_users(system, _DROPS, 0)
    found = np.array([air(antennas, users, frequency) for users in drops])

    step = (system.spacing_m or system.wavelength_m / 2) * lines.directions[own]
    crowded = air(np.vstack([antennas - step, antennas]), drops[0], frequency)[_ANTENNAS:]
    if not np.allclose(crowded, found[0], 0, _SOLVER_NOISE * abs(found[0]).max()):
        raise _Coupling(
            f"channel {name_of(system.channel)} gives an antenna another link when there are more "
            "antennas in the call. A search asks about thousands of trial places at once, so a "
            "link may depend only on its own antenna's place. Antennas that affect each other "
            "belong in a waveguide_model. A new random draw in each call cannot be modelled."
        )
    return found.ravel().view(float).tolist()


def _of_a_waveguide(system: System) -> list[float]:
    """Its values for a few fixed rows, from wide to tight; each must be the same alone."""
    model, frequency = own_function(system, "waveguide_model"), system.frequency_ghz * 1e9
    rng, found = np.random.default_rng(0), []
    for count in dict.fromkeys([system.antennas, 1]):
        free = system.lengths_m.min() - count * system.spacing_m
        spans = max(free, 0) * np.geomspace(1, 1e-4, _PROBES)[:, None]
        rows = np.sort(rng.random((_PROBES, count))) * spans + np.arange(count) * system.spacing_m
        together, alone = model(rows, frequency), [model(row[None], frequency)[0] for row in rows]
        if not np.allclose(together, alone, 0, _ROUNDING * abs(together).max()):
            raise WaveguideFault(
                f"waveguide_model {name_of(system.waveguide_model)} gives two answers for the same "
                "row. Under ps.batched the first axis runs over rows, so work along axis=-1. If it "
                "needs random numbers, make a generator with a fixed seed inside it."
            )
        found += together.ravel().view(float).tolist()
    return found


def _of_a_goal(system: System, key: str) -> list[float]:
    """Its values for a few fixed designs. One that fails on pinching antennas may be meant for the
    digital array, which has more feeds.
    """
    try:
        return _probed(system, key, on_array=False)
    except GoalFault as fault:
        try:
            return _probed(system, key, on_array=True)
        except GoalFault:
            raise fault from fault.__cause__


def _probed(system: System, key: str, on_array: bool) -> list[float]:
    from pass_sim.model.scoring.design_outcomes import nominal_outcomes  # Numba loads slowly

    rng, users = np.random.default_rng(0), draw_users(system, _PROBES, 0)
    designs = Slots.of(system, [[_any_design(system, on_array, rng)] for _ in users])
    outcomes = nominal_outcomes(system, users, designs, draw_listeners(system, _PROBES, 0))
    first, again = (outcomes.of_own(key, np.arange(_PROBES)) for _ in range(2))
    name = f"{key} {name_of(getattr(system, key))}"
    if not np.allclose(first, again, 1e-9, 0, equal_nan=True):
        raise GoalFault(
            f"{name} gives two answers for the same design, so no search can follow it. "
            "If it needs random numbers, make a generator with a fixed seed inside it."
        )
    alone = [outcomes.of_own(key, np.array([design]))[0] for design in range(_PROBES)]
    for one, among_all in zip(alone, first, strict=True):
        size = abs(first[np.isfinite(first)]).max(initial=0)
        if not np.allclose(one, among_all[: len(one)], _ROUNDING, 1e-12 * size, equal_nan=True):
            raise GoalFault(
                f"{name} gives {among_all[0]:g} for a design in a batch, but {one[0]:g} for it "
                "alone. Under ps.batched the first axis runs over designs: sum with axis=-1."
            )
    if key == "constraints":
        _refuse_truth_values(name, outcomes, first)
    return np.nan_to_num(first.ravel(), posinf=0, neginf=0).tolist()


def _refuse_truth_values(name: str, outcomes: Any, margins: Floats) -> None:
    """In an array with numbers, True and False have become 1 and 0 before we see them."""
    if not np.isin(margins, (0, 1)).all(axis=0).any():
        return
    for nudge in (_EXTREME, -_EXTREME):
        with suppress(GoalFault, ValueError):  # no real design is like these
            margins = np.vstack(
                [margins, outcomes.of_own("constraints", np.arange(_PROBES), nudge=nudge)]
            )
    for place, values in enumerate(margins.T):
        if set(values[~np.isnan(values)].tolist()) == {0, 1}:
            raise GoalFault(
                f"{name} returned True or False, or only 1 and 0, as its margin {place} (counting "
                f"from 0). That can never be missed; return {MARGINS}."
            )


def _any_design(system: System, on_array: bool, rng: np.random.Generator) -> Design:
    count, shape = system.user_count, (row_count(system), system.antennas)
    powers = rng.dirichlet(np.ones(count)) * system.power_w
    lengths = system.lengths_m[:, None]
    x = system.full_array_x_m if on_array else np.sort(rng.random(shape)) * lengths
    kind: Any = "digital-array" if on_array else "continuous"
    if system.link == "uplink":
        return Design(x, powers, activation=kind)
    if not on_array:
        return Design(x, powers, serving=np.arange(count) % senders_of(system, feed_count(system)))
    phases = np.exp(2j * np.pi * rng.random((x.size, count)))
    return Design(x, precoder=phases * np.sqrt(powers / x.size), activation=kind)
