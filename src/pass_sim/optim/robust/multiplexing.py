"""The searches for a precoded layout under errors. Neither ends below the designs it is given."""

from functools import partial

import numpy as np

from pass_sim.model.channel import fields
from pass_sim.model.objectives import mean_sum_rate
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.precoding.downlink import mmse_rates
from pass_sim.optim.precoding.solver import Beams, Feeds
from pass_sim.optim.robust.layouts import Worlds, polished, redesigned
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    Precoded,
    expected_best,
    expected_of,
    judges_under,
)


def for_measured_channel(
    system: System, worlds: Worlds, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    """The precoder will follow the errors, so each sample is judged with its own beams."""
    feeds, users = Feeds(system), system.user_count

    def beams_for(layout: Floats) -> Beams:
        return feeds.best(fields(worlds.scene, layout))

    beams = beams_for(given[0][0])._replace(uplink=np.full(users, 1 / users))
    judges = partial(feeds.judge, beams=beams, softness=SOFT if system.min_rate else 0.0)

    def value(layout: Floats) -> float:
        rates = mmse_rates(sample_fields(worlds.choose, layout), beams.uplink)
        return mean_sum_rate(rates, system.min_rate)

    found = [layout for layout, _ in given]
    found += [redesigned(worlds, layout, judges, rng) for layout in found]
    layout = redesigned(worlds, max(found, key=value), judges, rng)
    layout = max([*found, polished(worlds.choose, layout, judges, 3)], key=value)
    return layout, beams_for(layout).slots[0]["precoder"] / np.sqrt(system.power_w)


def for_nominal_channel(worlds: Worlds, floor: float, given: list[Precoded]) -> Precoded:
    """One precoder must serve all the samples. `floor` is the minimum rate."""
    value, found = partial(expected_of, worlds, floor), list(given)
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
