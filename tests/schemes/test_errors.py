"""The world's errors, a measured channel, and the schemes that allow for errors."""

import numpy as np
import pytest
from scipy.stats import kstest

import pass_sim as ps
from pass_sim.model.channels.impairments import error_sample
from pass_sim.model.designs.slots import Slots
from pass_sim.optim.general import uncertainty
from pass_sim.optim.robust import layouts
from tests.helpers import blind, solved
from tests.transcription import designs_of


def expected(scheme, drops, draws, **keys):
    """Each drop's mean rate over many draws of the errors, for a robust or a blind design."""
    system, table = (
        ps.System(**keys),
        (solved if "robust" in scheme else blind)(scheme, drops, **keys),
    )
    designs = iter([designs_of(row) for row in table.itertuples()] * draws)
    again = ps.solve(lambda *_: next(designs), system, [*table.users_m] * draws, seed=9)
    return (again.sum_rate * again.feasible).to_numpy().reshape(draws, drops).mean(axis=0)


def test_errors_have_the_stated_size():
    system, drops = ps.System(placement_error_mm=2, location_error_mm=3), np.arange(1000)
    slots = Slots.of(ps.System(), [[ps.Design(np.zeros((2, 4)), [0.05, 0.05])]] * 1000)
    world = error_sample(system, np.zeros((1000, 2, 3)), slots, 1, drops)
    assert world.slots.layout.std() == pytest.approx(0.002, rel=0.05)
    np.testing.assert_allclose(world.points.std(axis=(0, 1)), [0.003, 0.003, 0], rtol=0.05)


def test_bounded_errors_are_uniform_in_an_interval_and_in_a_disc():
    system = ps.System(placement_error_mm=2, location_error_mm=3, error_shape="bounded")
    slots = Slots.of(ps.System(), [[ps.Design(np.zeros((2, 4)), [0.05, 0.05])]] * 1000)
    world = error_sample(system, np.zeros((1000, 2, 3)), slots, 1, np.arange(1000))
    shifts, areas = world.slots.layout.ravel() / 0.002, (world.points**2).sum(axis=2) / 0.003**2
    assert kstest(shifts, "uniform", (-1, 2)).pvalue > 0.01 and abs(shifts).max() <= 1
    assert kstest(areas.ravel(), "uniform").pvalue > 0.01 and areas.max() <= 1


def test_blockage_matches_its_closed_form():
    """The value is from the closed form of arXiv:2503.08554."""
    table = solved("tdma", 20_000, waveguides=1, antennas=1, width_m=5, blockage_per_m=0.1)
    assert 1 - table.feasible.mean() == pytest.approx(0.282089, abs=0.0063)  # its 95% interval


def test_so_does_blockage_by_the_square_of_the_distance():
    """1 - exp(-phi d^2) sqrt(pi / phi) erf(sqrt(phi) D / 2) / D, after Ding and Poor."""
    keys = {"waveguides": 1, "antennas": 1, "width_m": 10, "blockage_per_m": 0.1}
    table = solved("tdma", 2000, blockage_exponent=2, **keys)
    assert 1 - table.feasible.mean() == pytest.approx(0.7779, abs=0.019)


def test_the_fixed_array_is_blocked_as_one():
    table = solved("conventional", 300, user_count=1, blockage_per_m=0.1, min_rate=0)
    clear = solved("conventional", 300, user_count=1).sum_rate
    assert (np.isclose(table.sum_rate, clear) | (table.sum_rate == 0)).mean() > 0.99
    assert 0.3 < (table.sum_rate == 0).mean() < 0.5


def test_a_measured_channel_saves_a_precoder_but_wdma_stays_wdma():
    keys = {"placement_error_mm": 1, "csi": "measured"}
    precoded, wdma = (blind(name, 20, **keys) for name in ("multiplexing", "nulling"))
    assert precoded.rate.mean() > 25 and wdma.rate.mean() < 16
    assert all(slots[0]["precoder_re"] is None for slots in wdma.slots)
    nominal = solved("nulling", 20)
    assert list(wdma.positions_m) == list(nominal.positions_m)
    assert list(wdma.users_m) == list(nominal.users_m)
    assert list(wdma.powers_w) != list(nominal.powers_w)


@pytest.mark.parametrize("scheme", ["nulling", "conventional", "noma", "tdma"])
def test_measured_least_power_meets_the_minimum_rate_exactly(scheme):
    keys = {
        "objective": "min-power",
        "location_error_mm": 5,
        "user_count": 3 if scheme == "noma" else 2,
    }
    table = blind(scheme, 6, csi="measured", min_rate=1, **keys)
    assert table.feasible.all() and not blind(scheme, 6, min_rate=1, **keys).feasible.all()
    np.testing.assert_allclose(list(table.rates), 1, atol=1e-6)


@pytest.mark.parametrize(
    ("robust", "plain"), [("robust", "nulling"), ("robust-multiplexing", "multiplexing")]
)
def test_without_errors_the_robust_schemes_are_the_plain_ones(robust, plain):
    assert list(solved(robust, 3).rates) == list(solved(plain, 3).rates)


@pytest.mark.parametrize("scheme", ["robust", "robust-multiplexing", "nulling"])
def test_they_never_see_the_draw_on_which_they_are_scored(scheme, monkeypatch):
    keys = {"location_error_mm": 100, "placement_error_mm": 0.3}
    first = solved(scheme, 2, **keys)
    other = type("Stream", (), {"PLACEMENT_ERROR": 97, "LOCATION_ERROR": 98, "BLOCKAGE": 99})
    monkeypatch.setattr("pass_sim.model.channels.impairments.Stream", other)
    second = solved(scheme, 2, **keys)
    assert list(first.slots) == list(second.slots) and (first.sum_rate != second.sum_rate).all()


@pytest.mark.parametrize("scheme", ["robust", "robust-multiplexing", "nulling"])
def test_nor_is_that_draw_among_their_samples(scheme, monkeypatch):
    keys, samples, usual = {"placement_error_mm": 1}, [], layouts.error_draws

    def recorded(*arguments, **keywords):
        draws = usual(*arguments, **keywords)
        samples.append(draws.shifts[:, 0])
        return draws

    for module in (layouts, uncertainty):
        monkeypatch.setattr(module, "error_draws", recorded)
    system, table = ps.System(**keys), solved(scheme, 1, **keys)
    slots = Slots.of(ps.System(), [[ps.Design(np.zeros((2, 4)), [0.05, 0.05])]])
    (true,) = error_sample(system, np.array([*table.users_m]), slots, 1, np.arange(1)).slots.layout
    distances = np.linalg.norm(np.concatenate(samples) - true, axis=(1, 2))
    assert len(distances) > 500 and distances.min() > 0.15 * np.linalg.norm(true)


@pytest.mark.parametrize(
    ("keys", "floor"), [({"location_error_mm": 100}, 23.7), ({"placement_error_mm": 1}, 12.5)]
)
def test_robust_leads_the_wdma_schemes(keys, floor):
    ours, *others = (expected(name, 20, 60, **keys) for name in ("robust", "nulling", "gaa"))
    assert ours.mean() > floor and all((ours - other).mean() > 1 for other in others)


@pytest.mark.parametrize("csi", ["nominal", "measured"])
def test_robust_multiplexing_leads_multiplexing(csi):
    names, keys = ("robust-multiplexing", "multiplexing"), {"location_error_mm": 100, "csi": csi}
    ours, plain = (expected(name, 8, 20, **keys).mean() for name in names)
    assert ours > plain + 2
