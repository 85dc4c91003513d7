"""Why a scheme cannot take on a system. A run says so before any job starts."""

from collections.abc import Mapping
from typing import Any

from pass_sim.model.system import System, travel_limits
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.schemes.routes import route_of
from pass_sim.schemes.scheme import Scheme


def refusal(scheme: Scheme, system: System, options: Mapping[str, Any] | None = None) -> str | None:
    """None if it can."""
    options = options or {}
    if scenario := scheme.unsupported(system):
        able = [s for s in BUILT_IN.values() if not s.unsupported(system)]
        able.sort(key=lambda s: (s.discrete != scheme.discrete, s.always_on_array))
        names = [s.name for s in able]
        remedy = f"use {' or '.join(names[:3])}" if names else "only your own scheme can do that"
        return f"it does not support {scenario}; {remedy}"
    if (keys := travel_limits(system)) and not scheme.any_goal:
        other = "multiplexing" if scheme.precodes else "nulling"
        remedy = f"remove it, or use {'discrete-search' if scheme.discrete else other}"
        return f"it places antennas anew at each step, so it cannot keep to {keys[0]}; {remedy}"
    if system.link == "uplink" and (asked := list(scheme.more_streams(options))):
        return f"{asked[0]} is for the downlink; on the uplink only the users send"
    if system.ports > 1 and not (scheme.physics or scheme.stays_on_array(options)):
        return "several ports need their waveguide_model; remove knows_physics: false"
    n, a = system.antennas, system.positions
    if scheme.discrete and n > a:
        return f"antennas ({n}) exceeds positions ({a}); lower antennas or raise positions"
    route = route_of(scheme, scheme.sees(system, options), options)
    if route.too_large:
        return route.too_large
    return scheme.too_large(system) if scheme.too_large else None
