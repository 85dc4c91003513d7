"""The search on the suite of benchmarks/: against its best known values, and under its checks."""

from dataclasses import replace

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.suite import checks, goals
from benchmarks.suite.measure import best_known, shortfalls, solved, values_in
from benchmarks.suite.problems import DROPS, PROBLEMS

# Each stands for a kind of problem on which a search can end far below the best.
BLIND_SPOTS = [
    *("antennas far apart", "equal rates", "rates in a ratio", "rates in a ratio, by abs"),
    *("a rate profile", "harvesters with a threshold", "a protected point, watts"),
    *("a protected point, dB", "a chance constraint", "the worst place", "shelves"),
    *("a limit on travel", "a singular inverse", "clusters on segments"),
]


def short_of_the_best(name, drops):
    problem = PROBLEMS[name]
    values = values_in(problem, solved(problem, drops=drops))
    return shortfalls(problem, values, best_known().value[name].to_numpy()[:drops])


def test_every_drop_has_a_best_known_value_with_its_origin():
    known = best_known()
    assert len(PROBLEMS) >= 60
    assert list(known.index) == [(name, drop) for name in PROBLEMS for drop in range(DROPS)]
    assert (known.value.isna() == known.origin.isna()).all() and known.value.isna().mean() < 0.01


@pytest.mark.parametrize("name", BLIND_SPOTS)
@pytest.mark.mostly_slow
def test_it_has_no_blind_spot(name):
    assert abs(short_of_the_best(name, 1)) < 3


@pytest.mark.slow
def test_a_sample_of_the_suite_comes_near_the_best_known():
    short = np.concatenate([short_of_the_best(name, 2) for name in PROBLEMS])
    assert (short <= 1).mean() >= 0.9 and short.max() < 10  # a sample this small varies by 2%


def sampled_checks():
    """The paper's `matching` starts at random, so another numbering gives it another result."""
    cases = [
        case
        for case in checks.cases(seed=0)
        if (case.scheme, case.check) != ("matching", "Renumbering the users")
    ]
    quick = np.random.default_rng(0).permutation(len(cases))[:8]
    return [
        pytest.param(
            case, marks=[] if i in quick else pytest.mark.slow, id=f"{case.check}-{case.scheme}"
        )
        for i, case in enumerate(cases)
    ]


@pytest.mark.parametrize("case", sampled_checks())
@pytest.mark.mostly_slow
def test_no_harmless_change_makes_a_result_clearly_worse(case):
    assert checks.loss(case) <= checks.CLEARLY


@pytest.mark.slow
def test_the_order_of_two_users_behind_shelves_does_not_matter():
    problem = PROBLEMS["shelves"]
    swapped = replace(problem, first_users=problem.first_users[::-1])
    assert min(solved(each, drops=1).sum_rate[0] for each in (problem, swapped)) > 21.9


def test_an_equality_that_is_met_within_rounding_is_no_outage():
    system = ps.System(constraints=goals.in_a_ratio_by_abs, min_rate=0)
    users, rows = ps.draw_users(system, 1)[0], [[2.0], [8.0]]
    low, high = 0, system.power_w
    for _ in range(30):  # which leaves a gap far above the last digit
        first = (low + high) / 2
        rates = ps.rates(system, users, rows, [first, system.power_w - first])
        low, high = (first, high) if rates[0] < 2 * rates[1] else (low, first)
    for by, is_met in ((1, True), (0.999, False)):
        design = ps.Design(rows, [by * first, system.power_w - first])
        assert ps.solve(lambda *_, design=design: design, system, users).feasible[0] == is_met


def test_a_thousand_margins_bind_as_their_least():
    floors = np.linspace(5, 14, 1000)
    many = ps.System(constraints=ps.batched(lambda _, o: o.rates[:, :1] - floors))
    users = ps.draw_users(many, 1)
    one = ps.solve("digital-array", ps.System(min_rate=[14, 2]), users)
    ours = ps.solve("digital-array", many, users)
    assert ours.feasible[0] and ours.rates[0][0] < 14.01
    assert ours.sum_rate[0] == pytest.approx(one.sum_rate[0], rel=1e-3)
