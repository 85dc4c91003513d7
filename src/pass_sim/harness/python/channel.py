"""A user's own channel function: loading it, and checking each of its answers."""

import os
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators
from pass_sim.harness.python.isolation import own_imports
from pass_sim.model import air
from pass_sim.model.system import CHANNELS, System, private_copy
from pass_sim.numerics.arrays import Complexes, Floats

ARGUMENTS = ("system", "antennas", "points", "frequency_hz")


class ChannelFault(PassSimError):
    """It is no fault of the scheme that happened to meet it, and so never counts as an outage."""


def own_channel(system: System) -> python.Function | None:
    return None if system.channel in CHANNELS else python.from_file(system.channel, "channel")


def without_paths(system: System) -> dict[str, Any]:
    """Its keys, with an own channel as its file's name and hash, so that a project can be moved."""
    code = own_channel(system)
    named = {"channel": f"{Path(code.spec).name} {code.fingerprint()}"} if code else {}
    return system.model_dump() | named


def probe(system: System) -> list[float]:
    """Its values at a few fixed places, by which a later run can tell that it has changed."""
    spots = np.random.default_rng(0).random((2, 8))
    y, z = np.resize(system.waveguide_y_m, 8), np.full(8, system.height_m)
    antennas = np.column_stack([spots[0] * system.length_m, y, z])
    across = (spots[1] - 0.5) * system.waveguides * system.width_m
    points = np.column_stack([spots[0, ::-1] * system.length_m, across, 0 * z])
    found = air.air_of(system)(antennas, points, system.frequency_ghz * 1e9)
    return found.ravel().view(float).tolist()


def forget_loaded() -> None:
    """So that a notebook's next call sees any edit to the function's helpers too."""
    _loaded.cache_clear()


def _air(system: System) -> air.Air:
    code = own_channel(system)
    assert code and code.file
    function = _loaded(code, os.stat(code.file).st_mtime_ns, tuple(system.channel_options))
    return partial(_checked, code, function, system)


@lru_cache(maxsize=8)
def _loaded(code: python.Function, changed: int, options: tuple[str, ...]) -> Callable[..., Any]:
    try:
        with own_generators(), code.loaded() as function:
            python.check_form(Path(code.spec).name, function, ARGUMENTS, dict.fromkeys(options))
            return function
    except PassSimError as error:
        raise ChannelFault(f"channel: {error}") from error


def _checked(
    code: python.Function,
    function: Any,
    system: System,
    antennas: Floats,
    points: Floats,
    frequency_hz: float,
) -> Complexes:
    name, shape = f"channel {Path(code.spec).name}", (len(antennas), len(points))
    system = private_copy(system)
    call = partial(function, system, antennas.copy(), points.copy(), frequency_hz)
    try:
        try:
            returned = call(**system.channel_options)
        except ModuleNotFoundError:  # it may import a helper only as it runs
            with own_imports(code.folder):
                returned = call(**system.channel_options)
    except (Exception, SystemExit) as error:
        raise ChannelFault(f"{name} failed{python.fault_in(error)}") from error
    if line := getattr(getattr(function, "__code__", None), "co_firstlineno", None):
        name += f" (line {line})"
    try:
        found = np.array(returned, complex, order="C")
    except (TypeError, ValueError):
        found = np.empty(0, complex)
    if found.shape != shape:
        what = f"shape {found.shape}" if found.ndim and found.size else type(returned).__name__
        raise ChannelFault(f"{name} returned {what}; return (antennas, points), here {shape}.")
    for a, p in np.argwhere(~np.isfinite(found))[:1]:
        where = f"from the antenna at {antennas[a].tolist()} to {points[p].tolist()}"
        raise ChannelFault(f"{name} returned {found[a, p]} {where}; it must be finite.")
    return found


air.own_loaders.append(_air)
