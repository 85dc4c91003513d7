"""A design for one mode of the segments, as a start for the next."""

from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.goals.goal_keys import has_own_goal, has_tuned_goal
from pass_sim.model.places.geometry import rows_of, sites_of_rows
from pass_sim.model.places.segments import (
    AGGREGATION,
    MULTIPLEXING,
    SELECTION,
    has_mode,
    row_count,
    spaced,
)
from pass_sim.model.system import System
from pass_sim.optim.discrete.rounding import round_to_sites
from pass_sim.optim.general.drop import Drop
from pass_sim.optim.problem import Problem


def starts_on_segments(problem: Problem, drop: Drop) -> list[list[Design]]:
    """The last start is the scheme's own design for a simpler mode. It goes first, unless there is
    one for a simpler goal.
    """
    *others, last = problem.starts
    mapped = drop.refitted([from_simpler_mode(problem.system, slot) for slot in last])[0]
    return [mapped, *others] if has_tuned_goal(problem.system) else [*others, mapped]


def is_like_selection(system: System, design: list[Design]) -> bool:
    """In multiplexing, a scheme without a precoder can do no more than it has done in selection."""
    is_precoded = design[0].precoder is not None or system.link == "uplink"
    return has_mode(system, MULTIPLEXING) and not is_precoded and not has_own_goal(system)


def segments_in_use(designs: list[Design]) -> list[bool]:
    return [len(row) > 0 for design in designs for row in design.positions_m]


def from_simpler_mode(system: System, design: Design) -> Design:
    """For selection, from whole waveguides. For the other modes it sends the same signal."""
    if has_mode(system, SELECTION):
        return _in_one_segment_each(system, design)
    if has_mode(system, AGGREGATION) or system.link == "uplink":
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
    rows, weights = [np.empty(0)] * row_count(system), [np.empty(0)] * row_count(system)
    for guide, x in enumerate(design.positions_m):
        length = lengths[guide * system.segments]
        place = min(int(x[len(x) // 2] // length), system.segments - 1)
        k = guide * system.segments + place
        rows[k] = x - place * length
        if design.activation == "discrete":
            rows[k] = round_to_sites(np.clip(rows[k], 0, length), sites[k])
        weights[k] = design.weights[guide] if design.weights else weights[k]
    if design.activation == "continuous":
        rows = [row[~np.isnan(row)] for row in spaced(system, layout_of(rows))]
    return replace(design, positions_m=rows, weights=design.weights and weights)
