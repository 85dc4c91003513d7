"""The searches for a precoded layout under errors. Neither ends below the designs it is given."""

from functools import partial

import numpy as np

from pass_sim.model.channels.channel import fields
from pass_sim.model.goals.objectives import Outcomes
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.precoding.downlink import mmse_rates
from pass_sim.optim.precoding.solver import Beams, PrecoderSolver
from pass_sim.optim.robust.layouts import SampleSets, polished, redesigned
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    Precoded,
    expected_best,
    expected_of,
    surrogates_under,
)


def for_measured_channel(
    system: System, sets: SampleSets, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    """The precoder will follow the errors, so each sample is scored with its own beams."""
    solver, users = PrecoderSolver(system), system.user_count

    def beams_for(layout: Floats) -> Beams:
        return solver.best(fields(sets.scene, layout))

    beams = beams_for(given[0][0])._replace(uplink=np.full(users, 1 / users))
    surrogates = partial(solver.surrogate, beams=beams, softness=SOFT if system.min_rate else 0.0)

    def value(layout: Floats) -> float:
        rates = mmse_rates(sample_fields(sets.choose, layout), beams.uplink)
        return solver.goal.expected(Outcomes(rates))

    found = [layout for layout, _ in given]
    found += [redesigned(sets, layout, surrogates, rng) for layout in found]
    layout = redesigned(sets, max(found, key=value), surrogates, rng)
    layout = max([*found, polished(sets.choose, layout, surrogates, 3)], key=value)
    return layout, beams_for(layout).slots[0]["precoder"] / np.sqrt(system.power_w)


def for_nominal_channel(sets: SampleSets, min_rate: float, given: list[Precoded]) -> Precoded:
    """One precoder must serve all the samples."""
    value, found = partial(expected_of, sets, min_rate), list(given)
    for layout, precoder in given:
        for _ in range(2):
            precoder = expected_best(
                sample_fields(sets.refine, layout), precoder, min_rate, SOFT, diagonal=False
            )
            layout = polished(sets.refine, layout, surrogates_under(precoder, min_rate, SOFT), 4)
        found.append((layout, precoder))
    layout, precoder = max(found, key=value)
    precoder = expected_best(
        sample_fields(sets.choose, layout), precoder, min_rate, 3 * SHARP, diagonal=False
    )
    return max([*found, (layout, precoder)], key=value)
