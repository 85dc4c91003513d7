"""The same signal gets the same score however it is written down, and rounding earns nothing."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pass_sim as ps
from pass_sim.model.channels.impairments import error_sample
from pass_sim.model.designs.slots import Slots
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import scored, solved


def test_a_user_without_power_caps_no_one():
    users, pair = [[2, 0], [3, 1], [9, 3], [10, -3]], {"waveguides": 1, "min_rate": 0}
    alone = ps.Design([[2]], [0.02, 0.08], serving=[0, 0], sic_order=[1, 0])
    expected = [*scored(alone, users[:2], user_count=2, **pair).rates, 0, 0]
    for order in permutations(range(4)):
        if order.index(1) < order.index(0):
            design = ps.Design([[2]], [0.02, 0.08, 0, 0], serving=[0] * 4, sic_order=order)
            np.testing.assert_allclose(scored(design, users, user_count=4, **pair).rates, expected)


def test_splitting_a_design_into_equal_slots_changes_nothing():
    whole, users = ps.Design([[1, 1, 2], [8, 9]], [0.05, 0.05]), [[1, -3], [9, 3]]
    keys = {"placement_error_mm": 2, "min_spacing_wavelengths": 0}
    once, split = (scored([replace(whole, share=1 / n)] * n, users, **keys) for n in (1, 10))
    np.testing.assert_allclose(split.rates, once.rates)


def test_only_an_antenna_that_moves_gets_a_new_error():
    layouts = [[[1, 2], [1, 2]], [[2, 3], [1, 2]], [[1], [5, 2]]]
    slots = Slots.of(ps.System(), [[ps.Design(x, [0, 0], share=0.3) for x in layouts]] * 2)
    world = error_sample(
        ps.System(placement_error_mm=1), np.zeros((2, 2, 3)), slots, 1, np.arange(2)
    )
    stands = {
        (slots.drop[s], k, slots.layout[s, k, n], world.slots.layout[s, k, n])
        for s, k, n in np.argwhere(slots.active)
    }
    assert len(stands) == len({place[:3] for place in stands}) == len({p[3] for p in stands}) == 12


@given(
    min_rate=st.sampled_from([0.001, 0.01, 0.04, 1, 8]),
    short=st.sampled_from([0, 1e-10, 1e-8, 9e-7, 1e-5, 9.9e-4]),
    relative=st.booleans(),
)
def test_no_shortfall_takes_a_design_below_the_least_power(min_rate, short, relative):
    keys = {"waveguides": 1, "antennas": 1, "objective": "min-power", "min_rate": min_rate}
    rate, system = min_rate - short * (min_rate if relative else 1), ps.System(**keys)
    watts = (2**rate - 1) * system.noise_w * 9 / system.eta**2
    row = scored(ps.Design([[5]], [watts]), [[5, 0]], **keys)
    assert row.feasible == (min_rate - rate <= 1e-3 * min(min_rate, 1))
    assert not row.feasible or 10 * np.log10(sum(row.powers_w)) + 30 >= row.bound - 1e-10


@pytest.mark.parametrize("over", [{"powers_w": [0.1 + 9e-11]}, {"share": 1 + 9e-10}])
def test_no_excess_takes_a_design_above_the_bound(over):
    design = ps.Design(**{"positions_m": [[5]], "powers_w": [0.1]} | over)
    row = scored(design, [[5, 0]], waveguides=1, antennas=1)
    assert row.feasible and row.sum_rate <= row.bound + 1e-12


@pytest.mark.filterwarnings("ignore:.*blind scheme")
@pytest.mark.parametrize("scheme", [name for name, each in BUILT_IN.items() if not each.any_goal])
def test_a_blind_scheme_keeps_to_the_caps(scheme):
    keys, caps = {"min_rate": 0}, np.array([0.01, np.inf])
    free, capped = (solved(scheme, 3, feed_power_dbm=dbm, **keys) for dbm in (None, [10, None]))
    assert capped.feasible.all()
    for before, after in zip(free.itertuples(), capped.itertuples(), strict=True):
        design = ps.design_of(before)
        if design.precoder is None:
            cut = {"powers_w": np.minimum(design.powers_w, caps)}
        else:  # as a whole, which keeps its nulls
            load = ((abs(design.precoder) ** 2).sum(axis=1) / caps).max()
            cut = {"precoder": design.precoder / np.sqrt(max(load, 1))}
        assert after.rates == pytest.approx(ps.rates(ps.System(), before.users_m, design, **cut))
