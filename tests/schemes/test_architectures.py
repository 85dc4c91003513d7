import numpy as np
import pytest
from scipy.optimize import minimize

import pass_sim as ps
from pass_sim.optim.precoding.downlink import best_precoder
from tests.helpers import solved


def rates_of(channel, precoder):
    received = abs(precoder.T @ channel) ** 2
    return np.log2(1 + received.diagonal() / (received.sum(axis=0) - received.diagonal() + 1))


def random_channel(rng, users):
    return rng.normal(size=(users, users, 2)) @ [1, 1j] * 10 ** rng.uniform(0.3, 1.3)


@pytest.mark.parametrize("min_rate", [0, 2])
def test_the_two_user_precoder_matches_a_direct_search(min_rate):
    rng = np.random.default_rng(min_rate)
    for _ in range(6):
        channel = random_channel(rng, 2)

        def rates(z, channel=channel):
            return rates_of(channel, (z[:4] + 1j * z[4:]).reshape(2, 2) / np.linalg.norm(z))

        floor = {"type": "ineq", "fun": lambda z: rates(z) - min_rate}
        found = [
            minimize(lambda z: -rates(z).sum(), z, constraints=floor)
            for z in rng.normal(size=(8, 8))
        ]
        direct = max(
            [rates(f.x).sum() for f in found if rates(f.x).min() >= min_rate - 1e-6], default=0
        )
        precoder, _ = best_precoder(channel, 2.0**min_rate - 1)
        ours = rates_of(channel, precoder)
        assert np.linalg.norm(precoder) == pytest.approx(1)
        assert ours.sum() * (ours.min() >= min_rate - 1e-8) == pytest.approx(direct, abs=1e-3)


def wmmse(channel):
    """Christensen et al.'s iteration, from regularised zero forcing."""
    h, users = channel.T, len(channel)
    w = np.linalg.solve(h.conj().T @ h + users * np.eye(users), h.conj().T)
    for _ in range(300):
        w /= np.linalg.norm(w)
        through = h @ w
        receiver = through.diagonal().conj() / ((abs(through) ** 2).sum(axis=1) + 1)
        weight = 1 / (1 - (receiver * through.diagonal()).real)
        load = weight * abs(receiver) ** 2
        w = np.linalg.solve(
            (h.conj().T * load) @ h + load.sum() * np.eye(users),
            h.conj().T * (weight * receiver.conj()),
        )
    return w / np.linalg.norm(w)


@pytest.mark.parametrize("users", [1, 3, 4, 6])
def test_the_larger_precoders_are_as_good_as_wmmse(users):
    rng = np.random.default_rng(users)
    channels = [random_channel(rng, users) for _ in range(12)]
    ours = [rates_of(c, best_precoder(c, 0.0)[0]).sum() for c in channels]
    assert np.mean(ours) >= np.mean([rates_of(c, wmmse(c)).sum() for c in channels]) - 1e-4


def test_minimum_rates_are_met_whenever_zero_forcing_meets_them():
    rng, checked = np.random.default_rng(0), 0
    for _ in range(30):
        channel = random_channel(rng, 4)
        if 3 * np.linalg.norm(np.linalg.inv(channel)) ** 2 <= 1:
            assert rates_of(channel, best_precoder(channel, 3.0)[0]).min() >= 2 - 1e-8
            checked += 1
    assert checked >= 10


def test_the_conventional_array_has_its_closed_form_for_one_user():
    table = ps.solve("conventional", ps.System(waveguides=1, attenuation_db_per_m=1), [[[1, 2, 0]]])
    assert table.sum_rate[0] == pytest.approx(
        np.log2(1 + 1e11 * ps.System().eta ** 2 / (16 + 4 + 9))
    )


def test_tdma_gives_each_user_every_antenna_for_its_share_of_the_time():
    system, users = ps.System(), np.array([[4.0, -2, 0], [6, 5, 0]])
    snr = 4e11 * system.eta**2 * (1 / ((users[:, 1:2] - [-3, 3]) ** 2 + 9)).sum(axis=1)
    row = ps.solve("tdma", system, [users]).iloc[0]
    np.testing.assert_allclose(row.rates, np.log2(1 + snr) / 2, atol=1e-4)
    np.testing.assert_allclose(row.powers_w, 0.05)


@pytest.mark.parametrize("system", [{}, {"antennas": 1}, {"waveguides": 3, "antennas": 2}])
def test_multiplexing_is_never_below_wdma_and_gains_on_average(system):
    ours, *wdma = (solved(name, 6, **system).rate for name in ("multiplexing", "nulling", "gaa"))
    gain = ours - np.max(wdma, axis=0)
    assert gain.min() >= -1e-9 and gain.mean() > 0.05


def test_multiplexing_gains_as_much_over_the_wdma_bound_with_many_antennas_as_with_one():
    """One antenna has no null to be trapped in, so it shows what leakage is worth."""
    one, four = (solved("multiplexing", 10, antennas=n) for n in (1, 4))
    assert (four.rate - four.bound).mean() > 0.85 * (one.rate - one.bound).mean() > 0


@pytest.mark.parametrize("scheme", ["conventional", "multiplexing"])
@pytest.mark.parametrize("users", [2, 5])
def test_users_in_one_spot_at_a_huge_snr_share_one_stream(scheme, users):
    system = ps.System(waveguides=users, power_dbm=90, height_m=0.01, width_m=0.01, min_rate=0)
    row = ps.solve(scheme, system, [[[5, 0, 0]] * users]).iloc[0]
    alone = np.log2(1 + 1e18 * users * 4 * system.eta**2 / 0.01**2)
    assert row.feasible and 0 < row.sum_rate <= alone
