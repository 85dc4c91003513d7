"""Schemes that take many drops at once: a user's under ps.batched, and some of ours."""

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import entry_of
from pass_sim.harness.path import scored
from pass_sim.harness.world import World
from pass_sim.optim.solver import Solver
from tests.helpers import solved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LONE = {"waveguides": 1, "antennas": 1}


def above(users):
    return users[..., :1]


def wdma(system, users, rng):
    return ps.Design(above(users), [0.05, 0.05])


def noma(system, users, rng):
    order, x = np.argsort(-abs(users[..., 1])), users[..., None, :, 0]
    return ps.Design(x, np.array([0.08, 0.02])[np.argsort(order)], serving=[0, 0], sic_order=order)


def turns(system, users, rng):
    share = 0.25 + users[..., 0, 0] / 20
    each = zip((share, 1 - share), 0.1 * np.eye(2), strict=True)
    return [ps.Design(above(users), powers, share=share) for share, powers in each]


def streams(system, users, rng):
    beams = 0.1 * np.exp(1j * users[..., :2])
    more = {"common_precoder": beams[..., 0], "extra_precoder": beams[..., 1:]}
    shares = np.stack([users[..., 0, 0], 10 - users[..., 0, 0]], -1) / 10
    return ps.Design(above(users), precoder=beams, common_shares=shares, **more)


def band(system, users, rng):
    beams = 0.1 * np.exp(1j * users[..., None, :, :2] * np.arange(3)[:, None, None])
    return ps.Design(system.array_x_m[:, None], precoder=beams, activation="fixed")


def hybrid(system, users, rng):
    phases = users[..., :1] * np.arange(4)
    return ps.Design(
        system.full_array_x_m, [0.05] * 2, activation="hybrid-array", phases_rad=phases
    )


def flawed(system, users, rng):
    """It is out of range, over the budget, or not a number, each on some drops."""
    x = 1.2 * above(users) + [0, 0.1]
    powers = np.where(users[..., 0] < 1, np.nan, 0.04 + users[..., 0] / 500)
    return ps.Design(x, powers, weights=np.where(x < 5, 0.7, 0.5))


def far_listener(system, users, rng, listeners):
    return ps.Design((above(users) + listeners[..., :1, :1]) / 2, [0.05, 0.05])


def margins(system, outcome):
    return outcome.rates[0] - outcome.rates[1]


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        (wdma, {"location_error_mm": 20, "placement_error_mm": 1, "blockage_per_m": 0.05}),
        (wdma, {"csi": "measured", "link": "uplink"}),
        (wdma, {"constraints": margins, "min_rate": 0}),
        (wdma, {"obstacles": lambda s, rng: [{"cylinder": [rng.uniform(1, 9), 0, 2]}]}),
        (noma, {"waveguides": 1, "user_count": 2}),
        (turns, {}),
        (streams, {"min_rate": 0.1}),
        (band, {"bandwidth_mhz": 100, "subcarriers": 3}),
        (hybrid, {}),
        (flawed, {"radiation": "adjustable", "min_rate": 0}),
        (far_listener, {"listener_count": 1, "min_listener_dbm": -58, "min_rate": 0}),
    ],
)
def test_a_batch_gives_the_rows_of_single_calls(scheme, keys):
    alone, together = (solved(each, 40, **keys) for each in (scheme, ps.batched(scheme)))
    pd.testing.assert_frame_equal(
        *(t.drop(columns=["seconds", "slots"]) for t in (alone, together))
    )


def test_thousands_of_drops_come_in_one_call():
    sizes = []

    @ps.batched
    def scheme(system, users, rng):
        sizes.append(len(users))
        return ps.Design(above(users), [0.1], iterations=np.arange(len(users)), trace=users[:, 0])

    table = solved(scheme, 5000, **LONE)
    assert sizes == [5000, 1, 1, 1] and table.iterations.tolist() == list(range(5000))
    assert list(table.trace[7]) == list(table.users_m[7][0])


@pytest.mark.parametrize(
    ("design", "said"),
    [
        (
            lambda u: ps.Design(np.sort(above(u), axis=0), [0.05] * 2),
            "other positions_m in a batch",
        ),
        (lambda u: ps.Design(above(u), u[..., 0] / u[..., 0].sum() / 10), "other powers_w"),
        (lambda u: ps.Design(u[..., 0], [0.05] * 2), r"positions_m is \(drops, K, N\)"),
        (lambda u: ps.Design(above(u).T, [0.05] * 2), "has shape"),
        (lambda u: ps.Design(above(u)[:1], [0.05] * 2), "on none of its drops alone"),
        (lambda u: ps.Design(above(u), [0.05] * 2, sic_order=u[..., 0] > 5), "sic_order must name"),
        (lambda u: ps.Design(above(u), [0.05] * 2, serving=u[..., 0] // 4), "serving must name"),
        (lambda u: above(u), "it returned a ndarray"),
    ],
)
def test_a_mix_up_of_the_axes_is_named(design, said):
    with pytest.raises(ps.PassSimError, match=said):
        solved(ps.batched(lambda system, users, rng: design(users)), 30)


def test_a_failure_is_that_of_its_own_drop():
    system = ps.System(**LONE)
    users = ps.draw_users(system, 30)
    far = users[:, 0, 0] > 9

    @ps.batched
    def scheme(system, users, rng):
        assert (users[..., 0] <= 9).all()
        return ps.Design(above(users), [0.1])

    with pytest.raises(ps.PassSimError, match=f"failed on drop {far.argmax()} "):
        ps.solve(scheme, system, users)
    assert (ps.solve(scheme, system, users, on_error="outage").feasible == ~far).all()


@pytest.mark.parametrize("draw", [lambda rng, n: rng.random(n), lambda _, n: np.random.rand(n)])
def test_a_random_scheme_repeats_itself(draw):
    scheme = ps.batched(lambda s, u, rng: ps.Design(draw(rng, len(u))[:, None, None], [0.1]))
    first, again = (np.ravel(list(solved(scheme, 50, **LONE).positions_m)) for _ in range(2))
    assert (first == again).all() and len(set(first)) == 50


ONE_USER = [{}, {"link": "uplink"}, {"objective": "min-power", "min_rate": 14.2}]


@pytest.mark.parametrize(
    ("scheme", "options", "keys"),
    [
        ("mrt", {}, {}),
        ("mrt", {}, {"waveguides": 1, "attenuation_db_per_m": 0.5}),
        ("tdma", {}, {"user_count": 3, "objective": "min-power"}),
        ("tdma", {"placement": "fixed"}, {}),
        *(
            (array, {}, keys | {"user_count": 1})
            for array in ("conventional", "digital-array", "hybrid-array")
            for keys in ONE_USER
        ),
    ],
)
def test_our_batches_equal_our_single_solves(scheme, options, keys):
    system, entry = ps.System(**keys), entry_of(scheme, options=options)
    assert entry.route_in(system).is_batched
    users = ps.draw_users(system, 12)
    work = Work(system, Solver(), 1, np.arange(12), users, users[:, :0])
    alone = scored(World(system, 1), rows.designs_table(work, list(attempts(entry, work))))
    together = ps.solve(scheme, system, users, options=options)
    for name in ("feasible", "iterations"):
        assert together[name].tolist() == alone[name].to_pylist()
    for name in ("rates", "powers_w"):
        np.testing.assert_allclose(list(together[name]), alone[name].to_pylist(), rtol=1e-4)
