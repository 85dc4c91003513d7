"""The fixed arrays that have as many antennas as PASS."""

import numpy as np
import pytest
from scipy.optimize import minimize

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.optim.precoding.solver import PrecoderSolver
from tests.helpers import scored, solved
from tests.transcription import antenna_channel, designs_of, rates_of

USERS = [[1, -3, 0], [8, 2, 0]]


@pytest.mark.parametrize("axis", ["x", "y"])
@pytest.mark.parametrize(("place", "middle"), [("centre", 5), ("feed", 0)])
def test_the_antennas_stand_in_one_line_at_the_least_spacing(axis, place, middle):
    system = ps.System(array_axis=axis, array_place=place, waveguides=3, antennas=2)
    step = system.spacing_m * np.array([axis == "x", axis == "y"])
    for x, y in [
        (system.array_x_m, system.array_y_m),
        (system.full_array_x_m, system.full_array_y_m),
    ]:
        points = np.column_stack([x.ravel(), y.ravel()])
        np.testing.assert_allclose(points.mean(axis=0), [middle, 0], atol=1e-12)
        np.testing.assert_allclose(np.diff(points, axis=0) - step, 0, atol=1e-12)
    assert system.full_array_x_m.shape == (3, 2)


def test_turning_the_array_is_turning_the_users():
    users = ps.draw_users(ps.System(), 5)
    turned = np.stack([5 + users[..., 1], 5 - users[..., 0], users[..., 2]], axis=-1)
    for scheme in ("conventional", "digital-array"):
        along_y = ps.solve(scheme, ps.System(array_axis="y"), users)
        np.testing.assert_allclose(along_y.sum_rate, ps.solve(scheme, ps.System(), turned).sum_rate)


@pytest.mark.parametrize("min_rate", [0, 2])
def test_the_digital_array_is_exact_for_two_users(min_rate):
    system, rng = ps.System(antennas=4, power_dbm=-8, min_rate=min_rate), np.random.default_rng(0)
    for row in solved("digital-array", 3, **system.model_dump()).itertuples():
        h = antenna_channel(system, row.users_m).reshape(8, 2) * 10**4.1

        def rates(z, h=h):
            heard = abs(z.view(complex).reshape(8, 2).T @ h) ** 2 / (z @ z)
            return np.log2(1 + heard.diagonal() / (heard.sum(axis=0) - heard.diagonal() + 1))

        floor = {"type": "ineq", "fun": lambda z: rates(z) - min_rate}
        found = [
            minimize(lambda z: -rates(z).sum(), z, constraints=floor).x
            for z in rng.normal(size=(3, 32))
        ]
        direct = max([rates(z).sum() for z in found if rates(z).min() > min_rate - 1e-6], default=0)
        assert row.rate == pytest.approx(direct, abs=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"objective": "max-min"},
        {"objective": "min-power"},
        {"link": "uplink", "user_count": 3},
        {"power_dbm": -10, "min_rate": 0},
    ],
)
def test_the_hybrid_array_beats_a_grid_of_phases_and_lies_between_the_others(keys):
    system, turns = ps.System(antennas=2, **keys), np.exp(2j * np.pi * np.arange(12) / 12)
    feeds, scale = PrecoderSolver(system), np.sqrt(system.power_w / system.noise_w)
    for row in solved("hybrid-array", 2, antennas=2, **keys).itertuples():
        h = antenna_channel(system, row.users_m) * scale
        chains = (h[:, :1] + turns[:, None] * h[:, 1:]) / np.sqrt(2)
        grid = max(feeds.best(np.array([a, b])).score for a in chains[0] for b in chains[1])
        ours = feeds.best(ps.channel(system, row.users_m, designs_of(row)[0]) * scale).score
        assert grid - 1e-4 <= ours <= feeds.best(h.reshape(4, -1)).score + 1e-9


def test_they_reach_the_means_of_an_independent_prototype():
    """Its hybrid array took L-BFGS from 8 starts. It gave two decimals, over these 100 drops."""
    assert solved("digital-array", 100).rate.mean() == pytest.approx(26.35, abs=0.006)
    assert solved("hybrid-array", 100).rate.mean() > 24.83 - 0.006


def test_a_users_designs_for_both_arrays_share_the_time_and_are_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    system = ps.System(min_rate=0, array_axis="y")
    h, x = ps.channel(system, USERS, "hybrid-array"), system.full_array_x_m
    np.testing.assert_allclose(h, antenna_channel(system, USERS), rtol=1e-9)
    forcing = np.linalg.pinv(ps.channel(system, USERS, "digital-array").T)
    phases = -np.angle(h[[0, 1], :, [0, 1]])
    designs = [
        ps.Design(
            x,
            precoder=0.3 * forcing / np.linalg.norm(forcing),
            activation="digital-array",
            share=0.5,
        ),
        ps.Design(x, [0.05, 0.05], phases_rad=phases, activation="hybrid-array", share=0.3),
        ps.Design([[1, 2], [8]], precoder=np.eye(2) / 5, share=0.2),
    ]
    row = scored(designs, USERS, min_rate=0, array_axis="y")
    assert row.feasible and not row.bound_applies
    for given in (designs, designs_of(row)):
        np.testing.assert_allclose(row.rates, rates_of(system, USERS, given), rtol=1e-8)
    assert main(["solve", "--scheme", "hybrid-array", "--set", "drops=2", "--out", "r.csv"]) == 0
    assert "slot_phases_rad_0_1_3" in (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"precoder": np.eye(2)}, r"shape \(8, users\)"),
        ({"precoder": None, "powers_w": [0, 0]}, "needs a precoder"),
        ({"positions_m": np.zeros((2, 3)), "precoder": np.zeros((6, 2))}, "full_array_x_m"),
        ({"activation": "hybrid-array"}, "go together"),
        ({"activation": "hybrid-array", "phases_rad": np.ones((2, 4)) * 1j}, "angles"),
    ],
)
def test_a_design_that_is_not_for_the_array_is_refused(change, words):
    good = {"positions_m": ps.System().full_array_x_m, "precoder": np.zeros((8, 2))}
    with pytest.raises(ValueError, match=words):
        scored(ps.Design(**good | {"activation": "digital-array"} | change), USERS)


def test_an_array_cannot_be_moved():
    moved = ps.System().full_array_x_m + 1
    design = ps.Design(moved, precoder=np.zeros((8, 2)), activation="digital-array")
    assert scored(design, USERS, min_rate=0).violations == ["array"]


@pytest.mark.parametrize("scheme", ["digital-array", "hybrid-array"])
@pytest.mark.mostly_slow
def test_errors_act_as_on_the_papers_array(scheme):
    clear = solved(scheme, 12, min_rate=0)
    assert list(solved(scheme, 12, min_rate=0, placement_error_mm=5).rates) == list(clear.rates)
    ours, small = (solved(s, 12, min_rate=0, blockage_per_m=0.1) for s in (scheme, "conventional"))
    blocked = np.array([*ours.rates]) == 0
    assert blocked.any() and (blocked <= (np.array([*small.rates]) == 0)).all()


def test_a_hybrid_arrays_phases_follow_a_measured_channel():
    keys = {"antennas": 16, "location_error_mm": 2000, "csi": "measured"}
    digital, hybrid = (solved(s, 6, **keys).rate for s in ("digital-array", "hybrid-array"))
    assert (digital - hybrid).between(0, 2.01).all()  # each user keeps half of the antennas
