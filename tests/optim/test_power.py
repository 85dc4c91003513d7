import numpy as np
import pytest
from scipy.optimize import linprog

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.model.scoring.rates import score, user_rates
from pass_sim.optim.kernels.interior_point import solve_subproblem
from pass_sim.optim.power import algorithm1_cvxpy as sca_cvxpy
from pass_sim.optim.power.algorithm1_sca import sca
from pass_sim.optim.power.feasible_start import feasible_start
from pass_sim.optim.power.two_users import best_split
from tests.helpers import solved


def random_gains(rng, users):
    own = 10 ** rng.uniform(1, 7) * rng.uniform(0.3, 1, users)
    gains = own[:, None] * 10 ** rng.uniform(-6, -0.5, (users, users))
    np.fill_diagonal(gains, own)
    return gains


@pytest.mark.parametrize("users", [1, 2, 3, 4])
@pytest.mark.parametrize("min_sinr", [0.0, 3.0])
def test_compiled_sca_follows_cvxpy(users, min_sinr):
    rng = np.random.default_rng(users)
    for _ in range(8):
        problem = (random_gains(rng, users), np.full(users, 1 / users), min_sinr, 1e-6, 20)
        (powers, ours), (_, theirs) = sca(*problem), sca_cvxpy.sca(*problem)
        assert ours[-1] == pytest.approx(theirs[-1], abs=2e-4)
        assert (np.diff(ours) > 0).all() and powers.sum() <= 1 and (powers >= 0).all()


@pytest.mark.parametrize("users", [2, 4, 8])
def test_no_feasible_point_beats_the_subproblems_answer(users):
    rng = np.random.default_rng(users)
    for _ in range(25):
        gains = random_gains(rng, users)
        local = feasible_start(gains, rng.dirichlet(np.ones(users)), 3.0)
        if score(gains, local, 3.0) < 0:
            continue
        cross = gains - np.diag(gains.diagonal())
        ours, theirs = (
            np.log((p @ gains + 1) / (local @ cross + 1))
            - (p - local) @ cross / (local @ cross + 1)
            for p in (
                solve_subproblem(gains, local, 3.0),
                sca_cvxpy.solve_subproblem(gains, local, 3.0),
            )
        )
        assert ours.min() >= np.log(4) - 1e-9 and ours.sum() >= theirs.sum() - 1e-6


def test_feasibility_agrees_with_a_linear_program():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(100):
        gains, need = random_gains(rng, 3), 10 ** rng.uniform(0, 3)
        rows = (need * gains.T - (1 + need) * np.diag(gains.diagonal())) / need
        exists = linprog(np.zeros(3), np.vstack([rows, np.ones(3)]), [-1, -1, -1, 1]).status == 0
        assert (score(gains, feasible_start(gains, np.full(3, 1 / 3), need), need) >= 0) == exists
        seen.add(exists)
    assert seen == {True, False}


def test_the_two_user_split_beats_a_fine_grid():
    rng = np.random.default_rng(0)
    t = 1 / (1 + np.exp(np.linspace(-25, 25, 20001)))
    for _ in range(200):
        gains, need, powers = random_gains(rng, 2), rng.choice([0.0, 3.0, 100.0]), np.empty(2)
        sinr = np.array(
            [
                t * gains[0, 0] / ((1 - t) * gains[1, 0] + 1),
                (1 - t) * gains[1, 1] / (t * gains[0, 1] + 1),
            ]
        )
        grid = np.where(sinr.min(axis=0) >= need, np.log2(1 + sinr).sum(axis=0), -np.inf).max()
        reached = best_split(gains, need, powers)
        assert reached >= grid - 1e-9 and powers.sum() == pytest.approx(1)
        assert reached < 0 or user_rates(gains, powers).min() >= np.log2(1 + need) - 1e-8


def test_both_back_ends_match_the_transcription_in_a_scheme():
    compiled, cvxpy = (
        solved("mrt", 3, {"sca_backend": b, "sca_max_steps": 15}) for b in ("compiled", "cvxpy")
    )
    np.testing.assert_allclose(compiled.sum_rate, cvxpy.sum_rate, atol=1e-4)
    for row in compiled.itertuples():
        paper, layout = Paper(ps.System(), np.array(row.users_m)), np.array(row.positions_m)
        paper.solver = paper.solver.model_copy(update={"sca_max_steps": 15})
        assert paper.rates(layout, paper.sca(layout, np.full(2, 0.05))).sum() == pytest.approx(
            row.sum_rate, abs=1e-3
        )
