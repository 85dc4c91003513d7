"""What must hold for every scheme, on any system."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.schemes.route import Route
from tests.helpers import solved

NOT_WDMA = {
    "conventional",
    "digital-array",
    "hybrid-array",
    "tdma",
    "multiplexing",
    "discrete-multiplexing",
    "robust-multiplexing",
    "noma",
}
SYSTEMS = st.builds(
    ps.System,
    waveguides=st.integers(1, 3),
    antennas=st.integers(1, 6),
    positions=st.integers(6, 14),
    length_m=st.sampled_from([0.7, 10, 40]),
    width_m=st.sampled_from([0.5, 6]),
    frequency_ghz=st.sampled_from([2.4, 28, 140]),
    n_eff=st.sampled_from([0.1, 1, 1.4]),
    min_spacing_wavelengths=st.sampled_from([0, 0.5, 1.1]),
    power_dbm=st.sampled_from([-60, -10, 20, 60]),
    min_rate=st.sampled_from([0, 2, 8]),
    attenuation_db_per_m=st.sampled_from([0, 0.08, 3]),
)


@pytest.mark.parametrize("scheme", BUILT_IN)
@given(system=SYSTEMS, seed=st.integers(0, 1000), stretch=st.sampled_from([1, 1, 2]))
def test_designs_keep_the_constraints_and_the_bound(scheme, system, seed, stretch):
    if scheme == "es":
        system = system.model_copy(update={"waveguides": min(system.waveguides, 2)})
    users = ps.draw_users(system, 1, seed) * stretch
    row = ps.solve(scheme, system, users).iloc[0]
    assert set(row.violations) <= {"min_rate"} and np.isfinite(row.sum_rate)
    assert row.feasible == (min(row.rates) >= system.min_rate - 1e-6)
    assert sum(row.powers_w) <= system.power_w * (1 + 1e-9)
    if scheme in NOT_WDMA:
        return
    assert row.sum_rate <= row.bound + 1e-9
    if scheme != "discrete-adaptive":
        layout = np.array(row.positions_m)
        assert layout.shape == (system.waveguides, system.antennas)
        assert layout.min() >= 0 and layout.max() <= system.length_m
        assert BUILT_IN[scheme].discrete or (np.diff(layout) >= system.spacing_m - 1e-9).all()
        truth = Paper(system, users[0]).rates(layout, np.array(row.powers_w))
        np.testing.assert_allclose(row.rates, truth, atol=1e-4)


@pytest.mark.parametrize("scheme", BUILT_IN)
def test_antennas_that_only_just_fit(scheme):
    table = solved(scheme, 2, length_m=3 * ps.System().spacing_m, min_rate=0)
    assert table.feasible.all()


@pytest.mark.filterwarnings("ignore:.*does not read")
@pytest.mark.parametrize("scheme", BUILT_IN)
def test_a_scheme_reads_only_the_settings_that_key_its_cache(scheme):
    entry = BUILT_IN[scheme]
    read = Route(entry, ps.System()).settings
    others = {
        key: "cvxpy" if key == "sca_backend" else 1 if isinstance(value, int) else value / 3
        for key, value in Solver().model_dump().items()
        if key not in read
    }
    changed = solved(scheme, 3, others, **({} if entry.discrete else {"positions": 7}))
    assert changed.drop(columns="seconds").equals(solved(scheme, 3).drop(columns="seconds"))
