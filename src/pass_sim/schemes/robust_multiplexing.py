"""`robust-multiplexing`: `multiplexing` for the expected sum rate under those same errors.

With a measured channel the precoder will follow the errors, so only the layout need allow for them.
"""

from functools import partial

import numpy as np

from pass_sim.model.channel import fields
from pass_sim.model.design import Design, layout_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.precoding.downlink import errors
from pass_sim.optim.precoding.feeds import Beams, Feeds
from pass_sim.optim.problem import Problem
from pass_sim.optim.robust.layouts import Worlds, polished, redesigned, worlds_of
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    expected_best,
    expected_rate,
    judges_under,
)

Precoded = tuple[Floats, Complexes]  # a layout, and a precoder in units of the cap


def solve(problem: Problem, multiplexing: Design, robust: Design) -> Design:
    system = problem.system
    if not system.placement_error_mm and not system.location_error_mm:
        return multiplexing
    rng = problem.rng().spawn(1)[0]  # other samples than those that `robust` is fitted to
    worlds, scale = worlds_of(system, problem.users, rng), np.sqrt(system.power_w)
    precoders = multiplexing.precoder / scale, np.diag(np.sqrt(robust.powers_w) / scale + 0j)
    layouts = np.full((2, system.waveguides, system.antennas), np.nan)
    for layout, design in zip(layouts, (multiplexing, robust), strict=True):
        rows = layout_of(design.positions_m)
        layout[:, : rows.shape[1]] = rows
    search = _measured if system.csi == "measured" else _nominal
    layout, precoder = search(problem, worlds, list(zip(layouts, precoders, strict=True)), rng)
    return Design([row[row == row] for row in layout], precoder=precoder * scale)


def _measured(
    problem: Problem, worlds: Worlds, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    feeds, users = Feeds(problem.system), len(problem.users)

    def beams_for(layout: Floats) -> Beams:
        return feeds.best(fields(problem.scene, layout))

    beams = beams_for(given[0][0])._replace(uplink=np.full(users, 1 / users))
    judges = partial(feeds.judge, beams=beams, softness=SOFT if problem.system.min_rate else 0.0)

    def value(layout: Floats) -> float:
        sampled = sample_fields(worlds.choose, layout)
        mse = np.einsum("suu->su", errors(sampled.conj().mT @ sampled, beams.uplink)).real
        rates = -np.log2(mse)
        return float((rates.sum(axis=1) * (rates.min(axis=1) >= problem.system.min_rate)).mean())

    found = [layout for layout, _ in given]
    found += [redesigned(worlds, layout, judges, rng) for layout in found]
    layout = redesigned(worlds, max(found, key=value), judges, rng)
    layout = max([*found, polished(worlds.choose, layout, judges, 3)], key=value)
    return layout, beams_for(layout).slots[0]["precoder"] / np.sqrt(problem.system.power_w)


def _nominal(
    problem: Problem, worlds: Worlds, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    floor, found = problem.system.min_rate, list(given)

    def value(design: Precoded) -> float:
        return expected_rate(sample_fields(worlds.choose, design[0]), design[1], floor)

    for layout, precoder in given:
        for _ in range(2):
            precoder = expected_best(
                sample_fields(worlds.refine, layout), precoder, floor, SOFT, False
            )
            layout = polished(worlds.refine, layout, judges_under(precoder, floor, SOFT), 4)
        found.append((layout, precoder))
    layout, precoder = max(found, key=value)
    precoder = expected_best(
        sample_fields(worlds.choose, layout), precoder, floor, 3 * SHARP, False
    )
    return max([*found, (layout, precoder)], key=value)
