"""Radiation, a band and multipath, against values worked out apart from the model."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

import pass_sim as ps
from pass_sim.model.channels.air import line_of_sight, rician
from pass_sim.model.keys.fields import LIGHT_M_PER_S
from tests.helpers import random_case, scored

pytestmark = pytest.mark.filterwarnings("ignore:.*designed for the paper")
ONE_LINK = {"waveguides": 1, "antennas": 1, "min_rate": 0}


@pytest.mark.parametrize(
    ("user", "share", "x", "field"),
    [
        ((15.9284, 0.9395), 0.75, [1.83832, 12.00201], -1.0154919451646e-4 + 2.02417734109095e-5j),
        (
            (7.2509, 2.1632),
            0.30617342900622757,
            [1.10293, 5.49939, 13.14866, 11.24531],
            -1.383525421074052e-5 + 2.608169336855945e-5j,
        ),
    ],
)
def test_proportional_radiation_matches_other_authors(user, share, x, field):
    """arXiv:2603.08472, with one matched mode."""
    system = ps.System(
        waveguides=1,
        antennas=len(x),
        length_m=20,
        height_m=2.5,
        frequency_ghz=27.980629413333332,
        radiation="proportional",
        radiated_share=share,
    )
    assert ps.channel(system, [[*user, 0]], [x])[0, 0] == pytest.approx(field, rel=1e-9, abs=0)


def test_a_smaller_radiated_share_is_a_smaller_power():
    system, users, x, p = random_case(0)
    lossy = ps.System(radiated_share=0.25)
    assert ps.rates(lossy, users, x, p) == pytest.approx(ps.rates(system, users, x, p / 4))


def test_a_bands_rate_is_the_mean_of_narrowband_rates():
    system, users, x, p = random_case(
        1, bandwidth_mhz=2000, subcarriers=4, radiation="proportional"
    )
    narrow = [
        ps.System(frequency_ghz=f, radiation="proportional") for f in (27.25, 27.75, 28.25, 28.75)
    ]
    each = [ps.rates(one, users, x, p) for one in narrow]
    assert ps.rates(system, users, x, p) == pytest.approx(np.mean(each, axis=0))
    assert np.allclose(
        ps.channel(system, users, x), [ps.channel(n, users, x) for n in narrow], atol=0
    )


def test_the_room_is_the_direct_path_and_four_images():
    system = ps.System(**ONE_LINK, width_m=4, channel="room")
    # The walls are at x = -1 and 11, and y = -3 and 3. The antenna is at (2, 0), and 3 m up.
    paths = [(1, 2, 0), (-0.5, -4, 0), (-0.5, 20, 0), (-0.5, 2, -6), (-0.5, 2, 6)]
    wavelength, air = LIGHT_M_PER_S / 28e9, 0
    for factor, x, y in paths:
        r = np.sqrt((x - 7) ** 2 + (y - 1) ** 2 + 9)
        air += factor * wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength)
    expected = air * np.exp(-2j * np.pi * 1.4 * 2 / wavelength)
    assert ps.channel(system, [[7, 1, 0]], [[2]])[0, 0] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("k_db", [-100, 0, 10])
def test_rician_fading_has_the_rice_distribution(k_db):
    system, ratio = ps.System(), 10 ** (k_db / 10)
    link = (system, np.array([[3.0, 0, 3]]), ps.draw_users(system, 2000).reshape(-1, 3), 28e9)
    fading = abs(rician(*link, k_db) / line_of_sight(*link))[0]
    rice = stats.rice(np.sqrt(2 * ratio), scale=np.sqrt(0.5 / (ratio + 1)))
    assert stats.kstest(fading, rice.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "keys", [{"radiation": "proportional"}, {"bandwidth_mhz": 400}, {"channel": "room"}]
)
def test_the_gradient_follows_the_physics(keys):
    system, users, x, p = random_case(2, **keys)
    steps = 1e-7 * np.eye(x.size).reshape(-1, *x.shape)
    up, down = (ps.rates(system, users, x + sign * steps, p).sum(axis=1) for sign in (1, -1))
    assert ps.gradient(system, users, x, p).ravel() == pytest.approx((up - down) / 2e-7, rel=1e-3)


def test_weights_scale_each_antenna_and_keep_within_the_radiated_share():
    system, users, x, p = random_case(3, antennas=2)
    keys = {"antennas": 2, "min_rate": 0, "radiation": "adjustable"}
    first_only = scored(ps.Design(x, p, weights=[[1, 0], [1, 0]]), users, **keys)
    assert first_only.feasible
    assert first_only.rates == pytest.approx(ps.rates(system, users, x[:, :1], p))
    assert not scored(ps.Design(x, p, weights=np.ones((2, 2))), users, **keys).feasible


@pytest.mark.parametrize("keys", [{"placement_error_mm": 1}, {"blockage_per_m": 0.2}, {}])
@pytest.mark.parametrize("scheme", ["mrt", "conventional"])
def test_a_room_without_reflections_is_line_of_sight_under_any_error(scheme, keys):
    users = ps.draw_users(ps.System(), 4)
    bare = ps.System(**keys, channel="room", channel_options={"reflection": 0})
    direct, general = (
        ps.solve(scheme, system, users, knows_physics=False) for system in (ps.System(**keys), bare)
    )
    assert np.stack(general.rates) == pytest.approx(np.stack(direct.rates), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"bandwidth_mhz": 400e6}, "give it in MHz"),
        ({"bandwidth_mhz": 400, "subcarriers": 10**9}, "4096"),
        ({"bandwidth_mhz": 400, "subcarriers": 4096, "antennas": 100}, "over the limit"),
        ({"channel": "ricean"}, "rician"),
        ({"channel": "rician", "channel_options": {"kdb": 3}}, "k_db"),
        ({"channel": "room", "channel_options": {"reflection": 2}}, "from -1 to 1"),
    ],
)
def test_physics_that_cannot_be_meant_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        ps.System(**keys)
