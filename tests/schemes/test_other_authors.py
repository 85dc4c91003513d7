"""One case from each of four public scripts, run in Octave."""

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.study.loading import load_config
from tests.helpers import ROOT

GHZ = 27.980629413333332  # the wavelength of scripts that take c = 3e8


def test_noma_rates():
    """Ding, Schober and Poor, arXiv:2412.02376."""
    system = ps.System(waveguides=1, user_count=2, length_m=200, frequency_ghz=GHZ)
    users = np.array([[180.4655602028187, 80.3919504622582], [89.8534167990235, 0.73974687994269]])
    rates = ps.rates(system, users, [users[:, 0]], [0.075, 0.025], serving=[0, 0], sic_order=[0, 1])
    assert rates == pytest.approx([1.70312294849849, 9.83824135655655])


@pytest.mark.parametrize(
    ("scheme", "placement", "watts"),
    [
        ("noma", "optimised", 0.000244679194459191),
        ("tdma", "shared", 0.0002582622312753145),
        ("tdma", "fixed", 0.000668090752897205),
    ],
)
def test_least_power(scheme, placement, watts):
    """Ding and Poor, zhiguo-ding/pinching-antenna-location."""
    keys = {"length_m": 40, "frequency_ghz": GHZ, "min_rate": 1.4426950408889634}
    system = ps.System(waveguides=1, antennas=1, user_count=2, objective="min-power", **keys)
    users = [[14.17882551959935, -4.06140413225765], [12.16383533952527, -4.71652523477994]]
    assert sum(
        ps.solve(scheme, system, users, options={"placement": placement}).powers_w[0]
    ) == pytest.approx(watts)


def test_the_uplinks_optimum():
    """arXiv:2607.04159."""
    keys = {"length_m": 30, "width_m": 10 / 3, "attenuation_db_per_m": 0.08, "power_dbm": 0}
    system = ps.System(waveguides=4, antennas=1, positions=31, link="uplink", min_rate=0, **keys)
    users = [
        [4.03092732337204, -0.0456491290805905],
        [25.423012108117, -0.505089352112619],
        [22.9132385692984, 1.51592972722763],
        [7.65207077218265, 2.88723351135513],
    ]
    assert ps.solve("discrete-multiplexing", system, users).sum_rate[0] == pytest.approx(
        22.8975737548858
    )


def test_the_least_power_on_sites():
    """The user is from xiaoxiaxusummer/PASS_Discrete, and the optimum is by enumeration."""
    room = {"length_m": 13.75, "width_m": 7.5, "height_m": 5, "antennas": 12, "positions": 12}
    radio = {"frequency_ghz": 14.9896229, "noise_dbm": -80, "min_rate": np.log2(101)}
    system = ps.System(user_count=1, objective="min-power", **room, **radio)
    (watts,) = ps.solve(
        "discrete-multiplexing", system, [[12.3768338428715, 2.668289185213]]
    ).powers_w[0]
    assert 10 * np.log10(watts) + 30 == pytest.approx(4.5260170115735505)


def test_the_example_of_square_rooms_gives_the_closed_form():
    """9.7464 bit/s/Hz, for a side of 40 m: Ding, Schober and Poor, arXiv:2412.02376."""
    config = load_config([ROOT / "examples/papers/square-rooms.yaml"])
    (study,) = config.studies
    system = config.system.model_copy(update=study.cases["$D$ = 40 m"] | {"frequency_ghz": GHZ})
    users = [[[20, y]] for y in np.linspace(-19.95, 19.95, 400)]  # the rate does not depend on x
    found = ps.solve(study.schemes[0].scheme, system, users).sum_rate.mean()
    assert found == pytest.approx(9.7464, abs=1e-4)
