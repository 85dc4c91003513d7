"""The schemes with rate splitting, extra streams and more users than feeds."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pass_sim as ps
from benchmarks.release import mean_of
from benchmarks.streams import FLOORS
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import solved
from tests.transcription import antenna_channel

SPLIT, EXTRA = {"rate_splitting": True}, {"extra_streams": 1}
PRECODED = [name for name, scheme in BUILT_IN.items() if "rate_splitting" in scheme.options]
FAIR = {"objective": "max-min", "user_area": "room", "min_rate": 0}


def array_channel(system, points, antennas=None):
    """In units of the noise, at full power."""
    h = antenna_channel(system, np.array(points), antennas).reshape(-1, len(points))
    return h * np.sqrt(system.power_w / system.noise_w)


@pytest.mark.slow
@pytest.mark.parametrize("name", FLOORS)
def test_the_floors_of_an_independent_prototype_are_reached(name):
    keys, options, floor = FLOORS[name]
    assert (
        mean_of(solved("multiplexing", 20, options=options, **keys), keys["objective"])
        >= floor - 0.05
    )


def wmmse_worst_rate(h, rounds=40):
    """Max-min rate splitting by weighted MMSE, after Joudeh and Clerckx (2017)."""
    users, beams = h.shape[1], h.conj() / np.linalg.norm(h, axis=0)
    w = np.column_stack([0.2 * beams, np.linalg.svd(beams)[0][:, 0]])
    w /= np.linalg.norm(w)
    for _ in range(rounds):
        new, taken, worst = (
            cp.Variable(w.shape, complex=True),
            cp.Variable(users, nonneg=True),
            cp.Variable(),
        )

        def nats(u, stream, heard, w=w, new=new):
            got = h[:, u] @ w[:, :heard]
            receiver = got[stream].conj() / (1 + (abs(got) ** 2).sum())
            error = 1 - (receiver * got[stream]).real
            now = cp.sum_squares(receiver * (h[:, u] @ new[:, :heard]) - np.eye(heard)[stream])
            return 1 - np.log(error) - (now + abs(receiver) ** 2) / error

        rules = [nats(u, users, users + 1) >= cp.sum(taken) for u in range(users)]
        rules += [nats(u, u, users) + taken[u] >= worst for u in range(users)]
        cp.Problem(cp.Maximize(worst), [*rules, cp.sum_squares(new) <= 1]).solve(cp.CLARABEL)
        w = new.value
    return worst.value / np.log(2)


@pytest.mark.slow
def test_rate_splitting_on_fixed_antennas_is_no_worse_than_wmmse():
    keys = FAIR | {"user_count": 3, "power_dbm": 0}
    plain = solved("conventional", 2, **keys)
    for row in solved("conventional", 2, options=SPLIT, **keys).itertuples():
        rival = wmmse_worst_rate(array_channel(ps.System(**keys), row.users_m, 1))
        assert plain.worst[row.Index] + 0.1 < rival <= row.worst + 0.01


@pytest.mark.parametrize("cancel", [False, True])
def test_a_sensing_stream_reaches_the_semidefinite_relaxation(cancel):
    keys = {
        "objective": "listener-power",
        "listener_count": 1,
        "min_rate": 6,
        "users_cancel_extra": cancel,
    }
    system = ps.System(**keys)
    for row in solved("digital-array", 3, options=EXTRA, **keys).itertuples():
        h = np.linalg.qr(array_channel(system, [*row.users_m, *row.listeners_m]))[1] / 100
        each = [cp.Variable((3, 3), hermitian=True) for _ in range(3)]
        got = [[cp.real(h[:, p] @ w @ h[:, p].conj()) for w in each] for p in range(3)]
        rules = [
            got[u][u] >= 63 * (1e-4 + got[u][1 - u] + got[u][2] * (not cancel)) for u in (0, 1)
        ]
        rules += [*(w >> 0 for w in each), cp.real(cp.trace(sum(each))) <= 1]
        most = cp.Problem(cp.Maximize(sum(got[2])), rules).solve(cp.CLARABEL)
        assert row.feasible
        assert np.sum(row.listener_power_w) / system.noise_w == pytest.approx(1e4 * most, rel=0.01)


@pytest.mark.slow
def test_extra_streams_give_a_beam_pattern_the_rank_that_it_needs():
    """The least eigenvalue of the fields' Gram matrix is best if all of them are equal."""
    points = [[1, 1, 0], [5, 2, 0], [8, -1, 0]]

    @ps.batched
    def least_eigenvalue(system, outcome):
        fields = outcome.field_at(points)
        return np.linalg.eigvalsh(fields @ fields.conj().mT)[:, 0]

    keys = {"objective": least_eigenvalue, "user_count": 1, "min_rate": 0}
    h = array_channel(system := ps.System(**keys), points)
    best = system.noise_w / np.trace(np.linalg.inv(h.T @ h.conj())).real
    found = solved("digital-array", 2, options={"extra_streams": 2}, **keys).objective_value
    np.testing.assert_allclose(found, best, 0.02)


@pytest.mark.parametrize(
    ("scheme", "placement"), [("multiplexing", "optimised"), ("conventional", "fixed")]
)
@pytest.mark.parametrize(
    "goal", [{"objective": "max-min"}, {"min_rate": 3}, {"user_weights": [1, 3]}]
)
def test_on_one_waveguide_it_is_never_below_noma(scheme, placement, goal):
    keys, metric = {"waveguides": 1, "user_count": 2} | goal, "weighted_rate"
    if "user_weights" not in goal:
        metric = "worst" if "objective" in goal else "rate"
    noma = solved("noma", 2, {"effort": 0.25}, {"placement": placement}, **keys)
    split = solved(scheme, 2, {"effort": 0.25}, SPLIT, **keys)
    assert (
        noma.feasible.all()
        and split.feasible.all()
        and (split[metric] >= noma[metric] - 1e-9).all()
    )


def _own(system, outcome):
    return outcome.secrecy_rates.min() + 1e7 * abs(outcome.field_at([[5, 0]])[0, -1]) ** 2


@pytest.mark.slow
@pytest.mark.parametrize("scheme", PRECODED)
@settings(max_examples=4)
@given(data=st.data(), seed=st.integers(0, 1000))
def test_with_an_option_on_a_drop_is_valid_and_never_worse(scheme, data, seed):
    goals = [{"objective": "proportional-fair", "feed_power_dbm": 15}, {"objective": _own}]
    physics = [{}, {"bandwidth_mhz": 400, "subcarriers": 2}, {"radiation": "adjustable"}]
    keys = data.draw(st.sampled_from(goals)) | data.draw(st.sampled_from(physics))
    keys |= {
        "user_count": data.draw(st.integers(1, 3)),
        "listener_count": data.draw(st.integers(0, 1)),
    }
    system = ps.System(min_rate=0, antennas=3, positions=6, **keys)
    users, options = (
        ps.draw_users(system, 1, seed),
        data.draw(st.sampled_from([SPLIT, EXTRA, SPLIT | EXTRA])),
    )
    off, on = (
        ps.solve(scheme, system, users, solver={"effort": 0}, options=o) for o in (None, options)
    )
    assert on.feasible[0] and on.iloc[0, -1] >= off.iloc[0, -1] - 1e-12
    np.testing.assert_allclose(ps.rates(system, users[0], ps.design_of(on)), on.rates[0], atol=1e-9)


@pytest.mark.parametrize("scheme", PRECODED)
def test_with_more_users_than_feeds_it_chooses_whom_to_serve(scheme):
    system = ps.System(
        user_count=3, min_rate=0, user_area="room", antennas=1 if "digital" in scheme else 4
    )
    users, two = ps.draw_users(system, 2), system.model_copy(update={"user_count": 2})
    pairs = [
        ps.solve(scheme, two, users[:, list(pair)]).sum_rate
        for pair in itertools.combinations(range(3), 2)
    ]
    table = ps.solve(scheme, system, users)
    slack = 1e-4 if BUILT_IN[scheme].always_on_array else 0.5
    assert (table.sum_rate >= np.max(pairs, axis=0) - slack).all() and (
        table.rates.map(min) < 0.01
    ).all()


def test_a_measured_channel_and_allocate_power_keep_the_streams_and_refit_them():
    keys = FAIR | {"user_count": 3, "location_error_mm": 300, "knows_errors": False}
    nominal, measured = (
        solved("conventional", 2, options=SPLIT, csi=csi, **keys) for csi in ("nominal", "measured")
    )
    assert measured.feasible.all() and (measured.worst > nominal.worst + 0.1).all()
    system, row = (
        ps.System(**FAIR | {"user_count": 3}),
        solved("conventional", 1, options=SPLIT, **FAIR | {"user_count": 3}).iloc[0],
    )
    crude = ps.Design(
        row.positions_m, precoder=np.ones((2, 3)), common_precoder=[1, 1], activation="fixed"
    )
    design = ps.allocate_power(system, row.users_m, crude)
    assert ps.outcome(system, row.users_m, design).power_w <= system.power_w * (1 + 1e-9)
    assert ps.rates(system, row.users_m, design).min() >= row.worst - 0.1


@pytest.mark.parametrize(
    ("keys", "options", "said"),
    [
        ({"link": "uplink"}, SPLIT, "rate_splitting is for the downlink"),
        ({"link": "uplink"}, EXTRA, "extra_streams is for the downlink"),
        ({}, {"extra_streams": -1}, "has no extra_streams -1"),
        ({}, {"rate_splitting": "yes"}, "Choose from: false, true"),
    ],
)
def test_a_bad_option_is_refused_by_name(keys, options, said):
    with pytest.raises(ps.PassSimError, match=said):
        solved("hybrid-array", 1, options=options, **keys)
