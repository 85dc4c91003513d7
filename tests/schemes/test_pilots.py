"""A measured channel that is noisy: schemes adapt to the estimate, and are scored on the truth."""

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.model.channels.impairments import ErrorSample, as_measured
from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.drops import Stream
from pass_sim.model.scoring.evaluate import channels
from tests.helpers import blind, solved


def test_an_estimate_is_off_by_the_noise_over_the_pilots_power():
    system, drops = ps.System(csi="measured", pilot_dbm=7), np.arange(4000)
    users = ps.draw_users(system, len(drops))
    slots = Slots.of(system, [[ps.Design([[1.0], [2.0]], [0.05, 0.05])]] * len(drops))
    seen = as_measured(ErrorSample(users, slots, None), system, 1, Stream.PILOT_NOISE, drops)
    errors = channels(system, *seen) - channels(system, users, slots)
    errors = errors.ravel() * np.sqrt(system.noise_w / system.power_w)  # as ps.channel has them
    assert np.var(errors) / (system.noise_w / 10 ** (0.7 - 3)) == pytest.approx(1, abs=0.03)
    assert abs(np.mean(errors**2)) < 0.03 * np.var(errors)  # which is circular


@pytest.mark.parametrize("scheme", ["multiplexing", "digital-array", "hybrid-array", "noma"])
def test_results_tend_to_those_of_a_perfect_measurement(scheme):
    keys = {"csi": "measured", "location_error_mm": 20, "min_rate": 0}
    perfect = blind(scheme, 8, **keys).rate
    weak, strong = (blind(scheme, 8, pilot_dbm=dbm, **keys).rate for dbm in (-20, 160))
    assert strong.tolist() == pytest.approx(perfect.tolist(), abs=1e-3)
    assert weak.mean() < perfect.mean()


def test_a_bad_estimate_replaces_a_design_that_was_right():
    """Only the true channel could tell the scheme to keep it."""
    nominal = solved("digital-array", min_rate=0)
    misled = solved("digital-array", min_rate=0, csi="measured", pilot_dbm=0)
    assert (misled.rate < nominal.rate).all()
    for row in misled.itertuples():
        assert ps.rates(ps.System(), row.users_m, ps.design_of(row)) == pytest.approx(row.rates)


def test_a_blind_design_misses_its_minimum_rate_for_half_of_the_users():
    table = blind("digital-array", 200, objective="min-power", csi="measured", pilot_dbm=60)
    assert (np.stack(table.rates) < 2).mean() == pytest.approx(0.5, abs=0.08)


def test_a_pilot_needs_a_measurement():
    with pytest.raises(ValueError, match="set csi: measured"):
        ps.System(pilot_dbm=10)
