"""What listeners receive, against formulas written out here."""

import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import random_case

pytestmark = pytest.mark.filterwarnings("ignore:.*(designed|the floor|conjugated)")
USERS, LISTENERS = [[3, -4], [7, 2]], [[5, 1], [1, -2], [9, 4]]


def row_of(design, users=USERS, listeners=LISTENERS, **keys):
    system = ps.System(**{"min_rate": 0} | keys)
    return ps.solve(lambda *_: design, system, [users], listeners=listeners).iloc[0]


def test_the_power_of_another_authors_script():
    """The first case of WangYi24/WangYi24-RSMA-assisted-PASS-SWIPT, run in Octave."""
    precoder = np.array([[1.593, 1.237, 0.611], [-1.103, 0.773, 0.065]]) + 1j * np.array(
        [[-0.969, -1.191, -0.635], [-1.457, -0.084, -0.473]]
    )
    keys = {"length_m": 20, "width_m": 5, "frequency_ghz": 27.980629413333332, "power_dbm": 50}
    design = ps.Design([[13.3806], [15.0691]], precoder=precoder)
    row = row_of(design, [*USERS, [1, 1]], [[14.116, 2.877]], user_count=3, **keys)
    assert np.sum(row.listener_power_w) == pytest.approx(6.498444830119171e-07, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "keys",
    [{}, {"bandwidth_mhz": 900, "subcarriers": 3, "channel": "room", "radiation": "proportional"}],
)
@pytest.mark.parametrize("scheme", ["mrt", "noma", "tdma", "digital-array", "hybrid-array"])
def test_powers_and_secrecy_follow_from_the_channel(scheme, keys):
    """A listener's rate is its mean over slots and subcarriers, with no stream removed."""
    system = ps.System(listener_count=2, user_count=3 if scheme == "noma" else 2, **keys)
    row = ps.solve(scheme, system, ps.draw_users(system, 1), knows_physics=False).iloc[0]
    powers = rates = 0
    for slot in row.slots:
        if slot["powers_w"] is None:
            sent = np.array(slot["precoder_re"]) + 1j * np.array(slot["precoder_im"])
        else:
            sent = np.eye(2)[:, slot["serving"] or [0, 1]] * np.sqrt(slot["powers_w"])
        more = {key: slot[key] for key in ("activation", "phases_rad")}
        design = ps.Design(slot["positions_m"], precoder=sent, **more)
        links = np.array(ps.channel(system, row.listeners_m, design), ndmin=3)
        each = abs(links.mT @ sent) ** 2  # [subcarrier, listener, stream]
        others = each.sum(axis=2, keepdims=True) - each
        powers += slot["share"] * each.mean(axis=0)
        rates += slot["share"] * np.log2(1 + each / (others + system.noise_w)).mean(axis=0)
    np.testing.assert_allclose(row.listener_power_w, powers, rtol=1e-8)
    assert row.secrecy_rate == pytest.approx(np.maximum(row.rates - rates.max(axis=0), 0).sum())


def test_listeners_are_uniform_in_the_room_and_each_keeps_its_place():
    few, more = (ps.draw_listeners(ps.System(listener_count=n), 4000, 7) for n in (1, 3))
    assert (few == more[:, :1]).all() and not more[..., 2].any()
    np.testing.assert_allclose(more.mean(axis=(0, 1)), [5, 0, 0], atol=0.1)
    np.testing.assert_allclose(more.std(axis=(0, 1)), np.array([10, 12, 0]) / 12**0.5, atol=0.05)
    assert abs(np.corrcoef(few[:, 0, 0], ps.draw_users(ps.System(), 4000, 7)[:, 0, 0])[0, 1]) < 0.05
    training = ps.draw_listeners(ps.System(listener_count=1), 4000, 7, split="train")
    assert not np.isin(training[..., 0], few).any()


def test_errors_act_on_listeners_and_leave_the_users_draws():
    keys = {"location_error_mm": 20, "blockage_per_m": 0.1, "placement_error_mm": 0.1}
    users = ps.draw_users(ps.System(), 30)
    none, one, two = (ps.solve("mrt", ps.System(listener_count=n, **keys), users) for n in range(3))
    assert list(none.rates) == list(two.rates) and "listeners_m" not in none
    assert [p[0] for p in one.listener_power_w] == [p[0] for p in two.listener_power_w]
    for key, size in keys.items():
        exact, off = (
            ps.solve("mrt", ps.System(listener_count=1, **{key: v}), users) for v in (0, size)
        )
        assert list(exact.listeners_m) == list(off.listeners_m)
        assert list(exact.listener_power_w) != list(off.listener_power_w)


def test_a_listeners_link_is_clear_as_often_as_the_law_says():
    system = ps.System(waveguides=1, antennas=1, blockage_per_m=0.1, min_rate=0)
    design, users = ps.Design([[5]], [0.1]), np.tile([5.0, 0], (4000, 1, 1))
    table = ps.solve(lambda *_: design, system, users, listeners=[[9, 0]])
    clear = np.array(list(table.listener_power_w)).ravel() > 0
    assert clear.mean() == pytest.approx(np.exp(-0.5), abs=0.025)
    assert abs(np.corrcoef(clear, table.sum_rate > 0)[0, 1]) < 0.05


@pytest.mark.parametrize(
    ("over_db", "share", "feasible"), [(-1, 1, True), (0.005, 0.5, True), (3, 1, False)]
)
def test_a_floor_is_missed_by_its_shortfall_unless_that_is_rounding(over_db, share, feasible):
    _, users, layout, powers = random_case(0)
    design = ps.Design(layout, share * powers)
    weakest = 10 * np.log10(np.sum(row_of(design, users).listener_power_w, axis=1).min()) + 30
    row = row_of(design, users, min_listener_dbm=weakest + over_db)
    assert row.feasible == feasible
    if not feasible:
        assert row.violations == ["listener_power"] and row.excess == [pytest.approx(over_db)]
    else:  # the repair pays for what it adds
        assert sum(row.powers_w) == pytest.approx(share * 0.1 * 10 ** (max(over_db, 0) / 10))


@pytest.mark.parametrize("scheme", ["mrt", "tdma", "conventional", "digital-array"])
def test_the_bound_is_what_a_lone_user_in_the_listeners_place_gets(scheme):
    system = ps.System(waveguides=1 if scheme == "mrt" else 2, user_count=1, min_rate=0)
    slot = ps.solve(scheme, system, [[4, 1]]).slots[0][0]
    sent = {"powers_w": slot["powers_w"]}
    if slot["powers_w"] is None:
        sent = {"precoder": np.array(slot["precoder_re"]) + 1j * np.array(slot["precoder_im"])}
    design = ps.Design(slot["positions_m"], activation=slot["activation"], **sent)
    keys = system.model_dump() | {"objective": "listener-power"}
    row = row_of(design, [[4, 1]], [[4, 1]], **keys)
    assert 0 <= row.bound + 1e-9 - 10 * np.log10(np.sum(row.listener_power_w)) - 30 < 1e-3


@pytest.mark.parametrize(
    "keys", [{"listener_count": 1}, {"min_listener_dbm": -50}, {"objective": "secrecy"}]
)
def test_the_uplink_refuses_listeners_by_name(keys):
    with pytest.raises(ValueError, match=f"downlink alone; remove .*{next(iter(keys))}"):
        ps.System(link="uplink", **keys)
