from itertools import combinations, product

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.model.channels.channel import scene_of
from pass_sim.optim.discrete.algorithm4_matching import match
from pass_sim.optim.discrete.rounding import round_to_sites
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.kernels.pareto import pareto_front
from tests.helpers import random_case, solved


@pytest.mark.parametrize(
    "system", [{}, {"waveguides": 3, "antennas": 3, "positions": 13}, {"min_rate": 0}]
)
def test_matching_follows_the_transcription_to_a_stable_end(system):
    for seed in range(5):
        setting, users, _, powers = random_case(seed, **system)
        paper, scene, rng = (
            Paper(setting, users),
            scene_of(setting, users),
            np.random.default_rng(seed),
        )
        start = np.array([rng.permutation(setting.positions)[: setting.antennas] for _ in users])
        chosen = start.copy()
        trace = match(
            sites_of(scene, setting.sites_m).tables, chosen, powers / 0.1, scene.min_sinr, 100
        )
        np.testing.assert_array_equal(chosen, paper.match(start, powers))
        if paper.merit(setting.sites_m[start], powers) >= 0:
            assert (np.diff(trace)[:-1] > 0).all() and trace[-1] == trace[-2]


def test_no_antenna_of_the_final_matching_prefers_a_free_site():
    system = ps.System()
    for row in solved("matching", 10).itertuples():
        paper, layout, powers = (
            Paper(system, np.array(row.users_m)),
            np.array(row.positions_m),
            np.array(row.powers_w),
        )
        for k, n, x in product(range(2), range(4), system.sites_m):
            trial = layout.copy()
            trial[k, n] = x
            assert x in layout[k] or paper.merit(trial, powers) <= row.sum_rate + 1e-5


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ([0.2, 2.6], [0, 3]),
        ([1.1, 1.3], [1, 2]),
        ([0.7, 1.1], [0, 1]),
        ([1.1, 1.3, 2.4], [0, 1, 2]),
        ([4, 4, 4], [2, 3, 4]),
    ],
)
def test_a_collision_moves_the_farther_antenna_to_a_site_that_no_other_holds(row, expected):
    assert round_to_sites(np.array(row, float), np.arange(5.0)).tolist() == expected


@pytest.mark.parametrize(
    "system",
    [
        {"antennas": 1, "positions": 9},
        {"antennas": 2, "positions": 7},
        {"antennas": 3, "positions": 6, "min_rate": 0},
        {"antennas": 3, "positions": 3},
    ],
)
def test_es_matches_brute_force(system):
    setting = ps.System(**system)
    t = np.concatenate([[0], 1 / (1 + np.exp(np.linspace(-12, 12, 4001))), [1]])
    p, subsets = 0.1 * np.array([t, 1 - t]), list(combinations(setting.sites_m, setting.antennas))
    for row in solved("es", 4, **system).itertuples():
        paper, best = Paper(setting, np.array(row.users_m)), 0
        for layout in product(subsets, subsets):
            gains = paper.gains(np.array(layout))
            signal = gains.diagonal()[:, None] * p
            rates = np.log2(1 + signal / (gains.T @ p - signal + paper.noise))
            best = max(best, (rates.sum(axis=0) * (rates.min(axis=0) >= setting.min_rate)).max())
        assert best - 1e-8 <= row.rate <= best + 0.01  # the grid of powers is finite


def test_the_streamed_front_is_the_pareto_front():
    system, users, _, _ = random_case(0, positions=18)
    subsets = np.array(list(combinations(range(18), 4)))
    links = Paper(system, users).links(np.array([system.sites_m] * 2))[0][1]
    leak, own = abs(links[:, subsets].sum(axis=2)) ** 2
    truth = {
        tuple(s)
        for s, o, lk in zip(subsets, own, leak, strict=True)
        if not ((own > o) & (leak < lk)).any()
    }
    _, found = pareto_front(sites_of(scene_of(system, users), system.sites_m).tables[1], 1, 4)
    assert set(map(tuple, found)) == truth


@pytest.mark.parametrize(
    ("system", "words"),
    [
        ({"waveguides": 3}, "1 or 2 waveguides"),
        ({"positions": 5000}, "1,000,000,000 subsets"),
        ({"positions": 3}, "exceeds positions"),
    ],
)
def test_es_refuses_what_it_cannot_do(system, words):
    with pytest.raises(ps.PassSimError, match=words):
        solved("es", 1, **system)


@pytest.mark.parametrize(("fewest", "most"), [(1, 11), (1, 3), (4, 4), (11, 11)])
def test_the_single_user_search_matches_brute_force(fewest, most):
    rng = np.random.default_rng(0)
    masks = np.array([m for m in product([0, 1], repeat=11) if fewest <= sum(m) <= most])
    circle = np.exp(2j * np.pi * np.arange(11) / 11)  # all ties
    for links in [circle, np.ones(11, complex), *(rng.normal(size=(30, 11, 2)) @ [1, 1j])]:
        chosen = best_subset(links, fewest, most)
        truth = (abs(masks @ links) ** 2 / masks.sum(axis=1)).max()
        assert fewest <= len(chosen) <= most
        assert abs(links[chosen].sum()) ** 2 / len(chosen) == pytest.approx(
            truth, rel=1e-11, abs=1e-20
        )
