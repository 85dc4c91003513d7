"""The one evaluator. Schemes return designs; only this file says what they achieve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pass_sim.model.channel import fields, gains_of, scene_of
from pass_sim.model.constraints import broken, is_finite, meets_min_rate
from pass_sim.model.design import Design, layout_of
from pass_sim.model.rates import user_rates
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats


class Outcome(NamedTuple):
    rates: Floats  # (K,) bit/s/Hz
    violations: list[str]  # empty if the design is feasible


def evaluate(system: System, users: Floats, slots: Sequence[Design]) -> Outcome:
    if not all(map(is_finite, slots)):
        return Outcome(np.zeros(system.waveguides), ["finite"])
    return with_min_rate(system, achieved_rates(system, users, slots), broken(system, slots))


def with_min_rate(system: System, rates: Floats, violations: set[str]) -> Outcome:
    missed = set() if meets_min_rate(system, rates) else {"min_rate"}
    return Outcome(rates, sorted(violations | missed))


def achieved_rates(system: System, users: Floats, slots: Sequence[Design]) -> Floats:
    """Each user's rate, averaged over the time slots."""
    rates = np.zeros(system.waveguides)
    for slot in slots:
        scene = scene_of(system, users, fixed_array=slot.activation == "fixed")
        layout = layout_of(slot.positions_m)
        if slot.precoder is None:
            gains, powers = gains_of(scene, layout), np.maximum(slot.powers_w, 0)
        else:
            gains, powers = abs(slot.precoder.T @ fields(scene, layout)) ** 2, np.ones(len(rates))
        rates += slot.share * user_rates(gains, powers / system.power_w)
    return rates
