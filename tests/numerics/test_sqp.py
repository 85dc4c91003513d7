"""The polish's ascent, against CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

from pass_sim.numerics import sqp

SIZE, STARTS = 4, 3


def ascended(rows_of, groups=1, terms=1, has_corners=False):
    """The rows at the ends, from some starts; and their multipliers."""
    origins = np.random.default_rng(0).uniform(-1, 1, (STARTS, SIZE))

    def tangents(which, variables, steps_back):
        x = origins[which] + variables
        here = np.array([rows_of(each) for each in x])
        ahead = np.array([[rows_of(each + step) for step in 1e-7 * np.eye(SIZE)] for each in x])
        return here, (ahead - here[:, None]).mT / 1e-7

    shape = sqp.Shape(groups, terms, False, np.full(len(rows_of(origins[0])), has_corners))
    ends, prices = sqp.ascend(tangents, shape, np.full(STARTS, -np.inf), SIZE, 60, 1e-10)
    return np.array([rows_of(each) for each in origins + ends]), prices


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("planes", [3, 400])
def test_a_convex_problem_ends_at_its_optimum_with_its_multipliers(seed, planes):
    rng = np.random.default_rng(seed)
    centre, normals = 2 * rng.standard_normal(SIZE), rng.standard_normal((planes, SIZE)) / 3
    rows, prices = ascended(
        lambda x: [-((x - centre) ** 2).sum() / 4, 1 - x @ x, *(0.6 - normals @ x)]
    )
    x = cp.Variable(SIZE)
    rules = [cp.sum_squares(x) <= 1, normals @ x <= 0.6]
    best = cp.Problem(cp.Maximize(-cp.sum_squares(x - centre) / 4), rules).solve(cp.CLARABEL)
    assert rows[:, 1:].min() > -1e-9
    np.testing.assert_allclose(rows[:, 0], best, atol=1e-6)
    np.testing.assert_allclose(prices[:, 1], rules[0].dual_value[0], atol=1e-3)


@pytest.mark.parametrize("is_hidden", [False, True])
def test_the_least_of_some_terms_is_raised_whether_or_not_they_are_shown(is_hidden):
    slopes, x = np.random.default_rng(1).uniform(0.1, 1, (3, SIZE)) ** 3, cp.Variable(SIZE)
    best = cp.Problem(cp.Maximize(cp.min(slopes @ x)), [cp.norm(x) <= 1]).solve(cp.CLARABEL)
    if is_hidden:
        rows, _ = ascended(lambda x: [min(slopes @ x), 1 - x @ x], has_corners=True)
    else:
        rows, _ = ascended(lambda x: [*(slopes @ x), 1 - x @ x], terms=3)
    np.testing.assert_allclose(rows[:, :-1].min(axis=1), best, rtol=1e-3)


@pytest.mark.parametrize("margins", [lambda gap: [gap, -gap], lambda gap: [-abs(gap)]])
def test_an_equality_is_met_as_two_margins_or_as_one(margins):
    rows, _ = ascended(lambda x: [x.sum(), *margins(x @ x - 1)], has_corners=True)
    assert rows[:, 1:].min() > -1e-6
    np.testing.assert_allclose(rows[:, 0], np.sqrt(SIZE), rtol=1e-3)
