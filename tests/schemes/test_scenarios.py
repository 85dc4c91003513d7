"""More users, other objectives and the uplink."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import pass_sim as ps
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import solved
from tests.transcription import channel_of, designs_of, rates_of

OBJECTIVES = ["sum-rate", "max-min", "min-power"]
GENERAL = [name for name, scheme in BUILT_IN.items() if scheme.any_goal]


def merits(table, objective):
    """Larger is better, and an outage is worst."""
    value = {"sum-rate": table.sum_rate, "max-min": table.worst, "min-power": -np.log2(table.watts)}
    return value[objective].where(table.feasible, -1000)


@st.composite
def scenarios(draw, scheme):
    known, k = BUILT_IN[scheme], draw(st.integers(1, 3))
    uplink = known.uplink and draw(st.booleans())
    counts = {"U = K": (k, k), "U >= K": (k, 5), "any": (1, 5)}
    choices = {
        "antennas": [1, 2, 5],
        "positions": [6, 30],
        "user_area": ["strips", "room"],
        "objective": OBJECTIVES if known.any_goal and not uplink else ["sum-rate"],
        "length_m": [0.3, 10, 40],
        "power_dbm": [-40, 0, 20, 50],
        "min_rate": [0, 0.5, 2],
        "attenuation_db_per_m": [0, 0.3],
        "min_spacing_wavelengths": [0, 0.5],
        "array_axis": ["x", "y"],
        "array_place": ["centre", "feed"],
    }
    keys = {key: draw(st.sampled_from(values)) for key, values in choices.items()}
    assume(keys["min_rate"] or keys["objective"] != "min-power")
    users = draw(st.integers(*counts["any" if uplink else known.users]))
    system = ps.System(
        waveguides=k, user_count=users, link="uplink" if uplink else "downlink", **keys
    )
    options = {key: values for key, values in known.options.items() if isinstance(values[0], str)}
    return system, {key: draw(st.sampled_from(values)) for key, values in options.items()}


@pytest.mark.parametrize("scheme", GENERAL)
@given(data=st.data(), seed=st.integers(0, 1000))
@pytest.mark.mostly_slow
def test_designs_keep_constraints_and_bounds_and_match_a_transcription(scheme, data, seed):
    system, options = data.draw(scenarios(scheme))
    users = ps.draw_users(system, 1, seed)
    row = ps.solve(scheme, system, users, options=options).iloc[0]
    assert set(row.violations) <= {"min_rate"}
    np.testing.assert_allclose(row.rates, rates_of(system, users[0], designs_of(row)), atol=1e-5)
    if row.bound_applies and row.feasible:
        reached = {"sum-rate": row.sum_rate, "max-min": min(row.rates)}
        if system.objective == "min-power":
            assert 10 * np.log10(sum(row.powers_w)) + 30 >= row.bound - 1e-6
        else:
            assert reached[system.objective] <= row.bound + 1e-9


def assert_valid(table):
    assert np.isfinite([*table.rates, *table.powers_w]).all()
    assert {name for names in table.violations for name in names} <= {"min_rate"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("scheme", GENERAL)
@settings(max_examples=12)
@given(data=st.data(), phi=st.sampled_from([0, 0.15, 10]), error=st.sampled_from([0.3, 100]))
@pytest.mark.mostly_slow
def test_under_errors_nothing_is_nan_and_measuring_never_hurts(scheme, data, phi, error):
    system, options = data.draw(scenarios(scheme))
    errors = {"blockage_per_m": phi, "placement_error_mm": 0.3, "location_error_mm": error}
    systems = [system.model_copy(update=errors | {"csi": csi}) for csi in ("nominal", "measured")]
    how = {"options": options, "knows_errors": False}
    tables = [ps.solve(scheme, each, ps.draw_users(each, 2), **how) for each in systems]
    for table in tables:
        assert_valid(table)
    assert (tables[1].feasible >= tables[0].feasible).all()
    assert list(tables[0].positions_m) == list(tables[1].positions_m) or scheme == "tdma"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("scheme", [name for name, each in BUILT_IN.items() if each.errors])
@settings(max_examples=5, phases=[Phase.generate])
@given(
    data=st.data(),
    phi=st.sampled_from([0, 0.15, 10]),
    error=st.sampled_from([100, 0.3]),
    csi=st.sampled_from([{}, {"csi": "measured"}, {"csi": "measured", "pilot_dbm": 10}]),
)
def test_a_design_for_the_errors_is_valid_too(scheme, data, phi, error, csi):
    system, options = data.draw(scenarios(scheme))
    errors = {"blockage_per_m": phi, "placement_error_mm": 0.3, "location_error_mm": error}
    system = system.model_copy(update=errors | csi)
    how = {"options": options, "solver": {"effort": 0.1}}
    assert_valid(ps.solve(scheme, system, ps.draw_users(system, 1), **how))


@pytest.mark.parametrize(
    ("k", "n", "drops", "share", "db"), [(2, 4, 200, 0.999, 0.02), (4, 8, 30, 0.996, 0.1)]
)
def test_nulling_nears_each_objectives_bound(k, n, drops, share, db):
    fair, least = (
        solved("nulling", drops, waveguides=k, antennas=n, objective=o) for o in OBJECTIVES[1:]
    )
    assert fair.worst.mean() >= share * fair.bound.mean() and least.feasible.all()
    assert (10 * np.log10(least.watts) + 30 - least.bound).mean() <= db


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        (("noma", {}), ("nulling", {})),
        (("multiplexing", {}), ("nulling", {})),
        (("discrete-multiplexing", {}), ("discrete-adaptive", {})),
        (("discrete-adaptive", {}), ("discrete-search", {})),
        (("tdma", {"slots": "optimised"}), ("tdma", {})),
        (("tdma", {}), ("tdma", {"placement": "shared"})),
    ],
)
def test_a_larger_feasible_set_is_never_worse(objective, larger, smaller):
    system = {"objective": objective, "user_area": "room", "antennas": 3}
    more, less = (
        merits(solved(s, 4, options=o, **system), objective) for s, o in (larger, smaller)
    )
    assert (more >= less - 1e-3 * (larger == ("tdma", {})) - 1e-7).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_noma_is_exact_for_one_antenna(objective):
    keys = {"waveguides": 1, "antennas": 1, "user_count": 2, "objective": objective, "length_m": 30}
    system, x = ps.System(**keys), np.linspace(0, 30, 30_001)[:, None]
    table = solved("noma", 6, **keys)
    for users, ours in zip(map(np.array, table.users_m), merits(table, objective), strict=True):
        floors = ((x - users[:, 0]) ** 2 + users[:, 1] ** 2 + 9) / (1e11 * system.eta**2)
        strong, weak = np.sort(floors).T
        best = {
            "sum-rate": 2 + np.log2(1 + (1 - 3 * weak) / 4 / strong),
            "max-min": np.log2(
                1 + (np.sqrt((strong + weak) ** 2 + 4 * strong) - strong - weak) / (2 * strong)
            ),
            "min-power": -np.log2(0.1 * (12 * strong + 3 * weak)),
        }
        assert ours == pytest.approx(best[objective].max(), abs=1e-6)


def brute_force(system, users):
    subsets = [s for n in range(system.antennas) for s in combinations(system.sites_m, n + 1)]
    scale, guides = np.sqrt(system.power_w / system.noise_w), system.waveguides
    rows = np.array([channel_of(system, users, [s] * guides) for s in subsets]) * scale
    choices = product(range(len(rows)), repeat=guides)
    return max(PrecoderSolver(system).best(rows[list(c), range(guides)]).score for c in choices)


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({"user_count": 1}, 1 - 1e-9),
        ({}, 0.995),
        ({"link": "uplink", "user_count": 3}, 0.995),
        ({"link": "uplink", "waveguides": 3, "antennas": 1, "min_rate": 0}, 1 - 1e-9),
        (
            {"link": "uplink", "user_count": 3, "antennas": 1, "power_dbm": -10, "min_rate": 1.8},
            1 - 1e-9,
        ),
    ],
)
def test_discrete_multiplexing_against_brute_force(keys, share):
    keys = {"antennas": 2, "positions": 6} | keys
    table = solved("discrete-multiplexing", 5, **keys)
    best = [max(brute_force(ps.System(**keys), users), 0) for users in table.users_m]
    assert share * sum(best) <= table.rate.sum() <= sum(best) + 1e-6 and sum(best) > 0
