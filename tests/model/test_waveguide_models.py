"""A user's waveguide model, its ports, and waveguides that only receive."""

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.hooks import crowded, equal, proportional
from examples.papers.feeds import both_ends
from tests.helpers import made, solved

USERS = ps.draw_users(ps.System(), 2)
ROWS = [[7.0, 1.5, 3.25], [4.0, 9.0]]
PORTS = {"waveguide_model": both_ends, "ports": 2}
QUICK = {"solver": {"effort": 0.2}}
MODEL = """import numpy as np
def model(system, x, frequency_hz, index=1.4):
    return {share} * np.exp(-2j * np.pi * index * x * frequency_hz / 299792458) / len(x) ** 0.5
"""


@pytest.mark.parametrize("is_batched", [True, False])
@pytest.mark.parametrize(
    "keys",
    [{}, {"link": "uplink"}, {"bandwidth_mhz": 900, "subcarriers": 3}, {"channel": "room"}],
)
@pytest.mark.parametrize(("law", "model"), [("equal", equal), ("proportional", proportional)])
def test_our_laws_restated_give_the_same_rates(law, model, keys, is_batched):
    keys = keys | {"attenuation_db_per_m": 0.2}
    own = ps.System(waveguide_model=model if is_batched else model.__wrapped__, **keys)
    ours, design = ps.System(radiation=law, **keys), ps.Design(ROWS, [0.03, 0.07])
    np.testing.assert_allclose(*(ps.rates(s, USERS, design) for s in (own, ours)), 0, 1e-9)
    x = np.array([[[1, 2.0], [3, 5]]] * 2)
    np.testing.assert_allclose(*(ps.channel(s, USERS, x) for s in (own, ours)), 1e-9)
    np.testing.assert_allclose(*(ps.gradient(s, USERS, x, [0.1, 0.1]) for s in (own, ours)), 1e-3)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("nulling", {}),
        ("discrete-search", {}),
        ("multiplexing", {"link": "uplink"}),
        ("nulling", {"bandwidth_mhz": 400, "subcarriers": 4}),
    ],
)
def test_they_give_as_good_designs(scheme, keys):
    own = solved(scheme, 2, waveguide_model=proportional, **keys)
    assert (own.rate > solved(scheme, 2, radiation="proportional", **keys).rate - 0.1).all()
    assert not (own.bound_applies & (own.rate > own.bound)).any()


def test_antennas_that_weaken_their_neighbours_keep_apart():
    assert solved("nulling", 4, waveguide_model=crowded).rate.mean() > 27.1


def test_a_model_is_scored_where_an_error_has_put_its_antennas():
    keys = {"placement_error_mm": 20, "knows_errors": False, "min_rate": 0}
    design = ps.Design([[0, 0.006, 0.012], [9.99, 10]], [0.05, 0.05])
    own = solved(lambda *_: design, waveguide_model=proportional, **keys)
    ours = solved(lambda *_: design, radiation="proportional", **keys)
    np.testing.assert_allclose(own.rate, ours.rate, atol=1e-9)


@pytest.mark.parametrize(
    ("model", "ports", "said"),
    [
        (lambda s, x, f: np.ones(len(x)), 1, "radiates 4 times the power"),
        (lambda s, x, f: np.ones((len(x), 2)) / len(x) ** 0.5, 2, r"several ports.*sqrt\(2\)"),
        (lambda s, x, f: np.ones(4) / 2, 1, "fewer antennas"),
        (lambda s, x, f: x * 0, 2, r"return \(4, 2\), as ports is 2"),
        (lambda s, x, f: x * np.nan, 1, "must be finite"),
        (lambda s, x, f: x[1] * x * 0, 1, r"failed on 1 antenna \(test_waveguide_models.py, line"),
        (lambda s, x, f: np.random.default_rng().random(len(x)) / 2, 1, "two answers"),
        (ps.batched(lambda s, x, f: x * 0 + 0.4 / len(x)), 1, "first axis runs over rows"),
        (lambda s, x: x, 1, "frequency_hz"),
    ],
)
def test_a_fault_in_a_model_is_named(model, ports, said):
    with pytest.raises(ps.PassSimError, match=said):
        ps.solve("multiplexing", ps.System(waveguide_model=model, ports=ports), USERS)


@pytest.mark.parametrize(
    ("scheme", "keys", "said"),
    [
        ("nulling", PORTS, "does not support several ports; use tdma or multiplexing"),
        ("gaa", PORTS, "several ports"),
        ("multiplexing", PORTS | {"segments": 2}, "segments cannot have ports"),
        ("multiplexing", {"ports": 2}, "give one as waveguide_model"),
        ("nulling", {"waveguide_model": equal, "radiation": "proportional"}, "replaces radiation"),
        ("gaa", {"waveguides": 3, "receiving_waveguides": 1}, "support receiving_waveguides"),
        ("nulling", {"receiving_waveguides": 2}, "leave one that sends"),
    ],
)
def test_what_cannot_take_them_refuses_them_by_name(scheme, keys, said):
    with pytest.raises((ps.PassSimError, ValueError), match=said):
        ps.solve(scheme, ps.System(**keys), USERS)


def test_two_ports_let_one_waveguide_serve_two_users():
    system = ps.System(waveguides=1, user_count=2, **PORTS)
    (users,) = ps.draw_users(system, 1)
    row = ps.solve("multiplexing", system, users, **QUICK).iloc[0]
    design = ps.design_of(row)
    got = abs(ps.channel(system, users, design).T @ design.precoder) ** 2
    rates = np.log2(1 + got.diagonal() / (got[[0, 1], [1, 0]] + system.noise_w))
    assert row.rates == pytest.approx(rates) and rates.min() > 10
    one_each = ps.Design(design.positions_m, [0.05, 0.05], serving=[1, 0])
    assert ps.rates(system, users, one_each).shape == (2,)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        *((scheme, {}) for scheme in ("nulling", "multiplexing", "tdma", "hybrid-array")),
        ("digital-array", {"array_place": "spread"}),
        ("multiplexing", {"segments": 2, "antennas": 2}),
    ],
)
def test_a_receiving_waveguide_sends_nothing_and_adds_no_rate(scheme, keys):
    system = ps.System(waveguides=3, receiving_waveguides=1, **keys)
    (users,) = ps.draw_users(system, 1)
    assert len(users) == 2 and users[:, 1].max() < 3
    row = ps.solve(scheme, system, users, **QUICK).iloc[0]
    sent = ps.outcome(system, users, ps.design_of(row)).feed_powers_w
    assert row.feasible and not sent[2 * len(sent) // 3 :].any()
    if scheme != "hybrid-array":  # whose compact antennas stand elsewhere
        rate = ps.solve(scheme, ps.System(**keys), users + np.array([0, 3, 0]), **QUICK).sum_rate[0]
        assert row.sum_rate == pytest.approx(rate, abs=0.1)


def test_a_signal_on_a_receiving_waveguide_is_a_violation():
    design = ps.Design([[1], [2]], precoder=[[0.1], [1e-4]])
    table = solved(lambda *_: design, 1, receiving_waveguides=1)
    assert table.violations[0] == ["receiving_waveguides"]


@pytest.mark.parametrize("link", ["downlink", "uplink"])
def test_the_last_waveguide_listens_to_the_point_that_a_goal_asks_about(link):
    @ps.batched
    def gain(system, outcome):
        return abs(outcome.channel_at([[8.5, 1]])[:, 0, -1, 0]) ** 2

    keys = {"receiving_waveguides": int(link == "downlink"), "user_count": 1, "link": link}
    best = 4 * ps.System().eta ** 2 / (2**2 + 3**2)
    found = solved("multiplexing", 1, objective=gain, **keys, **QUICK).objective_value[0]
    assert 0.99 * best < found <= best


@pytest.mark.xdist_group("jobs")
@pytest.mark.slow
def test_an_edit_to_a_model_solves_only_what_designs_for_it(tmp_path):
    study = {"name": "s", "vary": "waveguide_options.index", "values": [1.5]}
    study["schemes"] = ["mrt", "conventional", "tdma"]
    system = {"waveguide_model": "guide.py:model", "antennas": 1, "min_rate": 0}
    config, means = {"drops": 1, "system": system, "studies": [study]}, []
    for share in (1, 0.5):
        (tmp_path / "guide.py").write_text(MODEL.format(share=share))
        remade, out = made(tmp_path, config)
        means.append(ps.load(out).table("s").set_index("scheme").sum_rate)
    assert remade == ["tdma"]
    assert list((means[0] - means[1])[["conventional", "tdma"]]) == pytest.approx([0, 2], abs=0.01)


def test_a_fault_that_only_the_search_meets_names_its_drop():
    @ps.batched
    def model(system, x, frequency_hz):
        assert len(x) < 100
        return proportional(system, x, frequency_hz)

    said = r"stopped on drop 0: waveguide_model .*test_waveguide_models.py, line"
    with pytest.raises(ps.PassSimError, match=said):
        solved("nulling", 1, waveguide_model=model)
