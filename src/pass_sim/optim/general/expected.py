"""The general search under errors: its samples are draws of them, and its merit is their mean."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pass_sim.model.design import Design
from pass_sim.model.evaluate import rates_through
from pass_sim.model.objectives import mean_sum_rate
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.exact import reallocated
from pass_sim.optim.general.links import Links
from pass_sim.optim.general.rounds import fields_of, rows_of, searched
from pass_sim.optim.precoding.downlink import mmse_rates
from pass_sim.optim.problem import Scored, best_scored
from pass_sim.optim.robust.layouts import error_draws
from pass_sim.optim.robust.precoder import SOFT, expected_best

_CHOOSING, _SEARCHING, _SUBCARRIERS = 128, 32, 8  # draws; and the subcarriers of the search


def searched_under_errors(
    system: System, users: Floats, starts: Sequence[list[Design]], rng: np.random.Generator
) -> Scored:
    """For the expected sum rate of designs with one time slot, an outage as zero."""
    choosing = Links(system, *error_draws(system, users, rng)(_CHOOSING), system.frequencies_hz)
    scored = [([one], _expected(choosing, one, _fields(choosing, one))) for (one,) in starts]
    searching = choosing.fewer(_SUBCARRIERS, _SEARCHING)
    return searched(searching, scored, partial(_with_best_signal, choosing, users), False, rng)


def _with_best_signal(links: Links, users: Floats, designs: list[Design]) -> Scored:
    """With what is best for the nominal channel, or what is best for all the draws at once."""
    system, (design,) = links.system, reallocated(links.system, users, designs)
    fields, scale, found = _fields(links, design), np.sqrt(system.power_w), [design]
    few = fields[:, :: -(-fields.shape[1] // _SUBCARRIERS)].reshape(-1, *fields.shape[2:])
    if design.precoder is None:
        start = np.diag(np.sqrt(design.powers_w)) / scale + 0j
        best = expected_best(few, start, system.min_rate, SOFT, diagonal=True)
        found.append(replace(design, powers_w=abs(best.diagonal() * scale) ** 2))
    elif design.precoder.ndim == 2 and system.csi == "nominal":
        best = expected_best(few, design.precoder / scale, system.min_rate, SOFT, diagonal=False)
        found.append(replace(design, precoder=best * scale))
    return best_scored(*(([each], _expected(links, each, fields)) for each in found))


def _fields(links: Links, design: Design) -> Complexes:
    """(draws, F, K, U)."""
    fields = fields_of(links, rows_of(links, design))
    return fields.reshape(len(links.points), -1, *fields.shape[1:])


def _expected(links: Links, design: Design, fields: Complexes) -> float:
    system, count = links.system, links.system.user_count
    if design.precoder is not None and system.csi == "measured":  # each draw gets its own beams
        rates = mmse_rates(fields, np.full(count, 1 / count)).mean(axis=1)
    else:
        rates = rates_through(system, fields, Slots.of([[design]])[np.zeros(len(fields), int)])
    return mean_sum_rate(rates, system.min_rate)
