import numpy as np
import pytest

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.model.channels.channel import scene_of
from pass_sim.optim.continuous.algorithm2_gradient_ascent import Ascent, ascend
from pass_sim.optim.continuous.mrt import best_spot, mrt_layout
from pass_sim.optim.continuous.penalised_rate import Penalty, differentiate, new_derivatives
from pass_sim.optim.kernels.line_search import backtrack, new_search, objective_at
from pass_sim.optim.solver import Solver
from tests.helpers import random_case, solved

S = Solver()
ASCENT = Ascent(S.first_step, S.step_shrink, S.armijo, S.saturation, S.tolerance, S.gaa_max_steps)
SYSTEMS = [
    {},
    {"waveguides": 1, "antennas": 1},
    {"waveguides": 3, "antennas": 5, "attenuation_db_per_m": 0.3},
]


def differences(function, x, step):
    steps = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([function(x + s) - function(x - s) for s in steps], x.shape) / (2 * step)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("penalty", [Penalty(1e-4, 1.0), Penalty(50.0, 0.5), Penalty(1e3, 1e-3)])
def test_the_gradient_matches_finite_differences(system, penalty):
    setting, users, layout, powers = random_case(2, **system)
    layout[:, -1] = layout[:, -2 % setting.antennas] + 0.004  # too close, so that penalty acts
    paper, out = Paper(setting, users), new_derivatives(layout)
    differentiate(scene_of(setting, users), layout, powers / setting.power_w, penalty, out)
    truth = differences(lambda x: paper.q(np.arctanh(x / 5 - 1), powers, *penalty), layout, 1e-7)
    np.testing.assert_allclose(out.gradient, truth, atol=1e-5 * abs(truth).max() + 1e-6)


def test_the_public_gradient_is_the_sum_rates():
    system, users, layout, powers = random_case(3, attenuation_db_per_m=0.08)
    truth = differences(lambda x: ps.rates(system, users, x, powers).sum(), layout, 1e-7)
    np.testing.assert_allclose(
        ps.gradient(system, users, layout, powers), truth, atol=1e-5 * abs(truth).max()
    )


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_vector_search_accepts_the_step_that_plain_backtracking_does(system):
    for seed in range(30):
        setting, users, layout, powers = random_case(seed, **system)
        paper, scene = Paper(setting, users), scene_of(setting, users)
        penalty = Penalty(10.0 ** (seed % 7 - 4), 0.1 ** (seed % 3))
        free = np.arctanh(
            (mrt_layout(scene, setting.antennas, 0.01) + 1e-3 if seed % 2 else layout) / 5 - 1
        )
        slope, value = paper.gradient(free, powers, *penalty), paper.q(free, powers, *penalty)
        search = new_search(
            scene, powers / setting.power_w, penalty, setting.antennas, S.first_step, S.step_shrink
        )
        assert objective_at(search, free) == pytest.approx(value, abs=1e-7)
        size, _ = backtrack(search, free, slope, value, S.armijo, S.saturation)
        assert size == paper.step_size(free, slope, value, lambda f: paper.q(f, powers, *penalty))  # noqa: B023


def test_algorithm_2_follows_the_transcription_and_never_descends():
    for seed in range(10):
        system, users, layout, powers = random_case(seed)
        scene, start = scene_of(system, users), np.arctanh(layout / 5 - 1)
        free, arguments = start.copy(), (layout, powers / system.power_w, Penalty(1e-4, 1.0))
        ascend(scene, free, *arguments, ASCENT._replace(max_steps=2))
        truth = Paper(system, users, Solver(gaa_max_steps=2)).ascend(start, powers, 1e-4, 1.0)
        np.testing.assert_allclose(free, truth, atol=1e-6)
        assert (np.diff(ascend(scene, start, *arguments, ASCENT)[:, 0]) >= 0).all()


def test_algorithm_5_never_descends_once_feasible():
    for scheme in ("gaa", "matching"):
        for trace in solved(scheme, 30, min_rate=0).trace:
            assert len(trace) > 1 and (np.diff(trace) >= -1e-12).all()


def test_gaa_reaches_its_mean_at_the_defaults():
    assert solved("gaa", 500).rate.mean() >= 25.5


def test_mrt_matches_the_transcription():
    system = ps.System()
    for users in [*ps.draw_users(system, 10), np.array([[0.0, -3, 0], [10, 3, 0]])]:
        np.testing.assert_allclose(
            mrt_layout(scene_of(system, users), 4), Paper(system, users).mrt(0), atol=1e-9
        )


@pytest.mark.parametrize("n_eff", [0.1, 1.0, 1.4, 3.0])
def test_mrt_antennas_are_in_phase(n_eff):
    system = ps.System(n_eff=n_eff)
    for users in ps.draw_users(system, 5):
        own = Paper(system, users).links(mrt_layout(scene_of(system, users), 4))[0][0, 0]
        assert abs(own.sum()) == pytest.approx(abs(own).sum(), rel=1e-9)


@pytest.mark.parametrize("attenuation", [0, 0.08, 1, 1.4, 5])
def test_the_best_spot_accounts_for_attenuation(attenuation):
    system, users = (
        ps.System(waveguides=1, attenuation_db_per_m=attenuation),
        np.array([[9.0, 0, 0]]),
    )
    x = np.linspace(0, 10, 10001)
    strongest = x[abs(Paper(system, users).links(x[None])[0][0, 0]).argmax()]
    assert best_spot(scene_of(system, users), 0, 0) == pytest.approx(strongest, abs=1e-3)
