"""No argument is ignored, and nothing that is returned breaks the stated system."""

import sys
from inspect import signature

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import main
from tests.helpers import ROOT, channel_file, command, made, own, random_case, scored, solved
from tests.transcription import designs_of, rates_of

pytestmark = pytest.mark.filterwarnings("ignore:.*designed without")
SYSTEM, USERS, LAYOUT, POWERS = random_case(0, min_rate=0)
WDMA = ps.Design(LAYOUT, POWERS)
PRECODER = np.array([[0.1, 0.2j], [-0.1j, 0.1]])


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"powers_w": np.array([0.099, 0.001])},
        {"serving": [1, 0]},
        {"serving": [0, 0], "sic_order": [1, 0]},
        {"precoder": PRECODER},
        {"share": 0.5},
    ],
)
def test_arguments_beside_a_design_take_the_place_of_its_own(more):
    fields = ({} if "precoder" in more else {"powers_w": POWERS}) | more
    expected = rates_of(SYSTEM, USERS, [ps.Design(LAYOUT, **fields)])
    np.testing.assert_allclose(ps.rates(SYSTEM, USERS, WDMA, **more), expected, atol=1e-8)
    slopes = ps.gradient(SYSTEM, USERS, LAYOUT, **fields)
    np.testing.assert_allclose(ps.gradient(SYSTEM, USERS, WDMA, **more), slopes)


@pytest.mark.parametrize("scheme", ["conventional", "digital-array", "discrete-multiplexing"])
def test_a_design_keeps_the_fields_that_are_not_given(scheme):
    row = next(solved(scheme, 1, min_rate=0).itertuples())
    found = ps.rates(SYSTEM, row.users_m, designs_of(row)[0], share=0.5)
    np.testing.assert_allclose(2 * found, row.rates)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ps.rates(SYSTEM, USERS, [WDMA, WDMA], POWERS), "one design, not a list of 2"),
        (lambda: ps.gradient(SYSTEM, USERS, [WDMA, WDMA]), "for each time slot"),
        (lambda: ps.channel(SYSTEM, USERS, [WDMA, WDMA]), "for each time slot"),
        (lambda: ps.allocate_power(SYSTEM, USERS, [WDMA] * 2, serving=[1, 0]), "one design"),
        (lambda: ps.rates(SYSTEM, USERS, WDMA, servng=None), "Did you mean 'serving'"),
        (lambda: ps.rates(SYSTEM, USERS, WDMA, POWERS, precoder=PRECODER), "not both"),
        (lambda: ps.rates(SYSTEM, USERS, [WDMA, LAYOUT]), "cannot hold a ndarray"),
        (lambda: ps.draw_users(SYSTEM, 2, first=0.5), "first must be"),
        (lambda: ps.solve("mrt", SYSTEM.model_copy(update={"antenas": 8}), USERS), "'antennas'"),
        (lambda: ps.solve("mrt", {"antennas": 8}, USERS), "must be a pass_sim.System"),
        (lambda: ps.solve("mrt", ps.System(listener_count=1), USERS, listeners=[]), "is empty"),
        (lambda: ps.read_users(ROOT / "examples/users.csv", 3), "of 2 users, not 3"),
    ],
)
def test_what_cannot_be_used_is_refused(call, words):
    with pytest.raises(ps.PassSimError, match=words):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda z: ps.Design(LAYOUT, POWERS * z).powers_w,
        lambda z: ps.Design(LAYOUT * z, POWERS).positions_m,
        lambda z: ps.Design(LAYOUT, POWERS, share=np.complex128(z)).share,
        lambda z: ps.rates(SYSTEM, USERS, LAYOUT, POWERS * z),
        lambda z: ps.rates(SYSTEM, USERS, LAYOUT, list(POWERS * z)),
        lambda z: ps.gradient(SYSTEM, USERS, LAYOUT * z, POWERS),
        lambda z: ps.channel(SYSTEM, USERS * z, LAYOUT),
        lambda z: ps.solve("mrt", SYSTEM, USERS * z).sum_rate,
    ],
)
def test_complex_numbers_are_refused_unless_they_are_real_but_for_rounding(call):
    with pytest.raises(ValueError, match="real"):
        call(1 + 0.5j)
    np.testing.assert_array_equal(call(1 + 1e-17j), call(1))


def test_an_argument_that_a_scheme_does_not_read_gets_a_warning(recwarn):
    ps.solve("multiplexing", SYSTEM, USERS, solver={"gaa_max_steps": 1})  # it starts from gaa
    assert not recwarn.list
    ps.solve("nulling", SYSTEM, USERS, solver={"gaa_max_steps": 1}, matlab="octave")
    assert str(recwarn.pop().message) == "nulling does not read solver.gaa_max_steps, matlab."


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"objective": "max-min"},
        {"objective": "min-power", "min_rate": 0.01},
        {"bandwidth_mhz": 400, "subcarriers": 2},
        {"objective": "listener-power", "listener_count": 1},
        {"link": "uplink"},
    ],
)
def test_allocated_powers_keep_to_a_lower_budget(keys):
    system = ps.System(**{"power_dbm": 0, "min_rate": 0} | keys)
    layout, watts = np.array(solved("nulling", 1).positions_m[0]), np.array([0.5, 0.5])
    users, listeners = ps.draw_users(system, 1)[0], ps.draw_listeners(system, 1)[0]
    given = [ps.Design(layout, watts), [ps.Design(layout, watts * [1, -1], share=0.8)] * 2]
    if system.link == "downlink":
        given.append(ps.Design(layout, precoder=np.eye(2)))
    for design in given:
        found = ps.allocate_power(system, users, design, listeners=listeners)
        assert set(scored(found, users, **system.model_dump()).violations) <= {"min_rate"}
        if not keys and isinstance(found, ps.Design):
            assert found.user_powers_w.sum() == pytest.approx(1e-3)


def test_allocation_takes_clusters_beside_a_design_and_keeps_its_notes():
    found = ps.allocate_power(SYSTEM, USERS, ps.Design(LAYOUT, POWERS, trace=[1]), serving=[1, 0])
    assert list(found.serving) == [1, 0] and list(found.trace) == [1]
    with pytest.warns(match="breaks the constraint 'range'"):
        ps.allocate_power(SYSTEM, USERS, ps.Design(LAYOUT + 10, POWERS))


def test_a_scheme_cannot_change_the_room_in_which_it_is_scored():
    def plain(system, users, rng):
        return ps.Design(users[:, :1], np.full(2, system.power_w / 2))

    def curious(system, users, rng):
        assert system.channel_options == {"reflection": -0.9}
        system.channel_options["reflection"] = 0.0
        return plain(system, users, rng)

    system = ps.System(channel="room", channel_options={"reflection": -0.9}, min_rate=0)
    means = [
        ps.solve(s, system, ps.draw_users(system, 5)).sum_rate.mean() for s in (plain, curious)
    ]
    assert means[0] == means[1] == pytest.approx(3.60, abs=0.005)


def test_a_design_is_scored_as_it_was_when_it_was_returned():
    kept = ps.Design([[1], [2]], [0.05, 0.05])

    def reusing(system, users, rng):
        kept.positions_m[0][0] = users[0, 0]
        return kept

    users = ps.draw_users(SYSTEM, 3)
    assert [x[0][0] for x in ps.solve(reusing, SYSTEM, users).positions_m] == list(users[:, 0, 0])


@pytest.mark.slow
@pytest.mark.xdist_group("jobs")
def test_nor_can_a_channel_or_a_metric_change_the_system(tmp_path):
    channel = channel_file(tmp_path / "air.py", "gain.pop() * free")
    (tmp_path / "m.py").write_text("def metric(s, u, d): return s.channel_options['gain'].pop()")
    system = {"min_rate": 0, "channel": channel, "channel_options": {"gain": [0.5, 1]}}
    config = own(studies=[{"name": "s", "schemes": ["mrt"], "metric": "m.py"}], system=system)
    table = pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet")
    np.testing.assert_allclose(table.sum_rate, solved("mrt", 4, min_rate=0).sum_rate)
    assert list(table.metric_value) == [1] * 4


def test_an_array_among_a_channels_options_is_lent_but_not_for_writing(tmp_path):
    def scheme(system, users, rng):
        assert not system.channel_options["gain"].flags.writeable
        return ps.Design(LAYOUT, ps.allocate_power(system, users, LAYOUT))

    keys = {"channel": channel_file(tmp_path / "air.py"), "channel_options": {"gain": np.ones(2)}}
    assert solved(scheme, 2, min_rate=0, **keys).feasible.all()


@pytest.mark.slow
def test_a_time_limit_works_after_a_threaded_kernel_and_leaves_out_its_compilation(tmp_path):
    (tmp_path / "script.py").write_text(
        "import numba, numpy as np, pass_sim as ps\n"
        "@numba.njit(parallel=True)\n"
        "def total(a):\n"
        "    return (a * a).sum()\n"
        "def solve(system, users, rng):\n"
        "    return ps.Design(users[:, :1] + total(np.zeros(1000)), [0.05, 0.05])\n"
        "system = ps.System(min_rate=0)\n"
        "for limit in (None, 0.5):\n"
        "    table = ps.solve(solve, system, ps.draw_users(system, 3), timeout_s=limit)\n"
        "    print(*table.sum_rate.round(2))\n"
    )
    said = command(tmp_path / "script.py", program=sys.executable)
    assert said.count("5.8 4.75 5.77") == 2


def test_the_command_solve_takes_what_an_entry_has(tmp_path, capsys):
    flags = ["--set", "drops=2", "--set", "system.channel=room", "--out", str(tmp_path / "r.csv")]
    entry = ["--scheme", "nulling", "--no-knows-physics", "--label", "Blind"]
    assert main(["solve", *entry, *flags]) == 0
    said, table = capsys.readouterr(), pd.read_csv(tmp_path / "r.csv")
    assert "Blind on 2 drops" in said.out and "designed for the paper's physics" in said.err
    paper = [layout[0][0] for layout in solved("nulling", 2).positions_m]
    assert list(table.positions_m_0_0) == pytest.approx(paper) and set(table.label) == {"Blind"}


USERS, X, WATTS = np.array([[2.0, -3, 0], [7, 3, 0]]), np.array([[2.0], [7]]), np.full(2, 0.01)
CALLS = {
    "allocate_power": (USERS, X),
    "channel": (USERS, X),
    "draw_listeners": (1,),
    "draw_obstacles": (1,),
    "draw_users": (1,),
    "gradient": (USERS, X, WATTS),
    "outcome": (USERS, ps.Design(X, WATTS)),
    "rates": (USERS, X, WATTS),
    "solve": (USERS,),
}


def test_these_are_all_the_functions_that_take_a_system():
    functions = {name: getattr(ps, name) for name in ps.__all__ if name.islower()}
    assert {n for n, f in functions.items() if "system" in signature(f).parameters} == set(CALLS)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("update", "said"),
    [
        ({"noise_dBm": -60}, "system.noise_dBm: unknown key. Did you mean 'noise_dbm'"),
        ({"height_m": -1}, "system.height_m: it should be greater"),
        ({"pilot_dbm": 0}, "set csi: measured"),
        (None, "must be a pass_sim.System, not a dict"),
    ],
)
def test_every_function_checks_a_copy_of_a_system(name, update, said):
    system = ps.System().model_copy(update=update) if update else {}
    with pytest.raises(ps.PassSimError, match=said):
        getattr(ps, name)(*(["mrt"] if name == "solve" else []), system, *CALLS[name])


def test_a_copy_in_a_config_is_checked_too(tmp_path):
    with pytest.raises(ps.PassSimError, match="noise_dBm: unknown key"):
        ps.run({"system": ps.System().model_copy(update={"noise_dBm": -60})}, tmp_path)


def test_a_copy_means_what_a_new_system_would():
    three = [[[0, y, 4], [10, y, 4]] for y in (-4, 0, 4)]
    copy = ps.System(waveguide_ends_m=three[:1]).model_copy(update={"waveguide_ends_m": three})
    new = ps.System(waveguide_ends_m=three)
    np.testing.assert_array_equal(ps.draw_users(copy, 2), ps.draw_users(new, 2))


@pytest.mark.parametrize("array", ["fixed", "digital-array", "hybrid-array"])
def test_rates_takes_an_arrays_name_as_channel_does(array):
    system, user = ps.System(waveguides=1, antennas=1), [[2, 1, 0]]
    sent = {"precoder": [[0.1**0.5]]} | ({"phases_rad": [[1]]} if "hybrid" in array else {})
    snr = 0.1 * abs(ps.channel(system, user, array).item()) ** 2 / system.noise_w
    assert ps.rates(system, user, array, **sent) == pytest.approx([np.log2(1 + snr)])
    assert ps.rates(system, user, "fixed", [0.1]) == pytest.approx([np.log2(1 + snr)])
    with pytest.raises(ps.PassSimError, match=f"cannot be the name '{array}' here"):
        ps.gradient(system, user, array, [0.1])
