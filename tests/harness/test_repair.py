import cvxpy as cp
import numpy as np
import pytest

import pass_sim as ps
from pass_sim.cli import main
from tests.helpers import scheme_file, scored, solved

USERS, DELTA, SITES = [[1, -3], [9, 3]], ps.System().spacing_m, ps.System().sites_m
GOOD = {"positions_m": [[1, 2], [8, 9]], "powers_w": [0.05, 0.05]}


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        ({"powers_w": [0.05002, 0.05002]}, {}),
        ({"powers_w": [0.1, -1e-6]}, {"powers_w": [0.1, 0]}),
        ({"powers_w": None, "precoder": np.eye(2) * 0.05002**0.5}, {}),
        ({"share": 1.0005}, {}),
        ({"positions_m": [[-1e-4, 2], [8, 10.0001]]}, {"positions_m": [[0, 2], [8, 10]]}),
        ({"positions_m": [[10, 10 - DELTA + 1e-5], [9]]}, {"positions_m": [[10, 10 - DELTA], [9]]}),
        (
            {"positions_m": np.float32([SITES[1:3], SITES[-3:-1]]), "activation": "discrete"},
            {"positions_m": [SITES[1:3], SITES[-3:-1]]},
        ),
    ],
)
def test_the_repaired_design_is_what_is_scored_and_stored(given, exact):
    row, truth = (
        scored(ps.Design(**GOOD | change), USERS, min_rate=0) for change in (given, exact)
    )
    assert row.feasible
    for column in ("rates", "powers_w"):
        np.testing.assert_allclose(row[column], truth[column], atol=1e-9)
    np.testing.assert_allclose(sum(row.positions_m, []), sum(truth.positions_m, []), atol=1e-12)  # noqa: RUF017


def test_a_real_violation_scores_zero_and_its_size_is_given(tmp_path, capsys):
    file = scheme_file(tmp_path / "a.py", "return ps.Design(users[:, :1], [0.05, 0.0502])")
    assert main(["solve", "--scheme", str(file), "--set", "drops=3"]) == 0
    said = capsys.readouterr().out
    assert "power: 3" in said and "power 0.2% of P_max" in said and "0.000 bit/s/Hz" in said


def test_falling_just_short_of_the_minimum_rate_saves_no_power():
    best = solved("nulling", 1, objective="min-power").iloc[0]
    for factor, feasible in [(0.9995, True), (0.99, False)]:
        design = ps.Design(best.positions_m, np.array(best.powers_w) * factor)
        row = scored(design, best.users_m, objective="min-power")
        assert row.feasible == feasible
        assert not feasible or sum(row.powers_w) == pytest.approx(best.watts, rel=1e-5)


def test_a_lone_users_shortfall_is_an_outage_unless_spare_power_mends_it():
    for watts, gap, is_feasible in ((0.1, 0, True), (0.1, 1e-9, False), (0.05, 9e-4, True)):
        design, user = ps.Design([[5]], [watts]), [[5, 1]]
        rate = scored(design, user, waveguides=1).sum_rate
        assert scored(design, user, waveguides=1, min_rate=rate + gap).feasible == is_feasible


def test_a_shortfall_that_no_power_can_mend_has_its_tolerance():
    design, users = ps.Design([[5], [5]], [0.05, 0.05]), [[5, -3], [5, 3]]
    rate = scored(design, users).rates[0]
    found = [scored(design, users, min_rate=rate + gap).feasible for gap in (9e-4, 2e-3)]
    assert found == [True, False]


@pytest.mark.parametrize("solver", [cp.CLARABEL, cp.SCS])
def test_cvxpys_optima_are_feasible(solver):
    def favour_user_0(system, users, rng):
        x = ps.solve("nulling", system, [users]).positions_m[0]
        gains = abs(ps.channel(system, users, x)) ** 2 * system.power_w / system.noise_w
        p, own = cp.Variable(2, nonneg=True), np.diag(gains)
        rules = [cp.sum(p) <= 1, (np.diag(own) / 255 - (gains - np.diag(own)).T) @ p >= 1]
        cp.Problem(cp.Maximize(p[0]), rules).solve(solver)
        return ps.Design(x, p.value * system.power_w)

    table = solved(favour_user_0, 12, min_rate=8)
    assert table.feasible.all() and (table.watts <= 0.1 * (1 + 1e-9)).all()
    np.testing.assert_allclose(table.worst, 8, atol=0.02)
