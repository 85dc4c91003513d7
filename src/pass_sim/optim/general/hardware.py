"""A design for simpler hardware, as a start where there are receivers, ports or segments."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.places.arrays import ARRAYS, antennas_of
from pass_sim.model.places.geometry import rows_of, sites_of_rows, waveguides_of
from pass_sim.model.places.segments import MULTIPLEXING, has_mode, row_count, spaced
from pass_sim.model.system import System
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.discrete.rounding import round_to_sites

_FEED_AXES = {"precoder": -2, "extra_precoder": -2, "common_precoder": -1}


def on_hardware(system: System, made_for: System, design: Design) -> Design:
    if made_for.waveguides < system.waveguides:
        design = _with_receivers(system, made_for, design)
    if made_for.ports < system.ports and design.activation not in ARRAYS:
        design = _with_ports(system, design)
    return _on_segments(system, made_for, design)


def precoders_of(design: Design, changed: Callable[[Any, int], Any]) -> dict[str, Any]:
    """Each that it has, `changed` along its axis of feeds."""
    given = ((name, getattr(design, name), axis) for name, axis in _FEED_AXES.items())
    return {name: changed(sent, axis) for name, sent, axis in given if sent is not None}


def _with_receivers(system: System, made_for: System, design: Design) -> Design:
    """Their antennas start where those of the first waveguide are."""
    rows, count = list(design.positions_m), system.receiving_waveguides
    if design.activation in ARRAYS:
        rows = list(antennas_of(system, design.activation)[..., 0])
    for length in waveguides_of(system).lengths[len(rows) :]:
        if design.activation == "discrete":
            rows.append(round_to_sites(rows[0], np.linspace(0, length, system.positions)))
        else:
            rows.append(with_room(system.spacing_m, length, rows[0]))

    def padded(sent: Any, axis: int) -> Any:
        widths = np.zeros((sent.ndim, 2), int)
        widths[axis, 1] = sent.shape[axis] // made_for.waveguides * count
        return np.pad(sent, widths)

    phases = None if design.phases_rad is None else padded(design.phases_rad, 0)
    changes = precoders_of(design, padded)
    return replace(design, positions_m=rows, phases_rad=phases, weights=None, **changes)


def _with_ports(system: System, design: Design) -> Design:
    """A precoder uses all of a waveguide's alike, and a stream without one its first."""
    ports, changes = system.ports, dict[str, Any]()
    if design.precoder is None and system.link == "downlink":
        guides = np.arange(system.user_count) if design.serving is None else design.serving
        changes["serving"] = guides * ports
    changes |= precoders_of(design, lambda sent, axis: sent.repeat(ports, axis) / np.sqrt(ports))
    return replace(design, **changes)


def _on_segments(system: System, made_for: System, design: Design) -> Design:
    """From whole waveguides, or from a simpler mode."""
    if system.segments == 1 or design.activation in ARRAYS:
        return design
    if made_for.segments == 1:
        design = _in_one_segment_each(system, design)
    if (
        has_mode(made_for, MULTIPLEXING)
        or not has_mode(system, MULTIPLEXING)
        or system.link == "uplink"
    ):
        return design
    used = np.array([len(row) > 0 for row in design.positions_m]).reshape(system.waveguides, -1)
    if design.precoder is None:
        guides = np.arange(system.user_count) if design.serving is None else design.serving
        return replace(design, serving=guides * system.segments + used.argmax(axis=1)[guides])
    split = (used / np.sqrt(np.maximum(used.sum(axis=1, keepdims=True), 1))).reshape(-1, 1)
    return replace(design, precoder=split * design.precoder.repeat(system.segments, axis=-2))


def _in_one_segment_each(system: System, design: Design) -> Design:
    """The segment that holds a waveguide's middle antenna gets them all."""
    lengths, sites = rows_of(system).lengths, sites_of_rows(system)
    rows = [np.empty(0)] * row_count(system)
    for guide, x in enumerate(design.positions_m):
        length = lengths[guide * system.segments]
        place = min(int(x[len(x) // 2] // length), system.segments - 1)
        k = guide * system.segments + place
        rows[k] = x - place * length
        if design.activation == "discrete":
            rows[k] = round_to_sites(np.clip(rows[k], 0, length), sites[k])
    if design.activation == "continuous":
        rows = [row[~np.isnan(row)] for row in spaced(system, layout_of(rows))]
    return replace(design, positions_m=rows)
