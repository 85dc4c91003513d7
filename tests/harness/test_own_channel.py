"""A user's channel function is as safe as a user's scheme."""

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import channel_file, made, own, scored, solved, tables, write_config

pytestmark = pytest.mark.xdist_group("jobs")


def test_a_channel_with_a_tenth_of_the_amplitude_costs_20_db(tmp_path):
    keys = {"channel": channel_file(tmp_path / "air.py"), "channel_options": {"gain": 0.1}}
    ours, weaker = solved("digital-array", 3, **keys), solved("digital-array", 3, power_dbm=0)
    assert ours.rate.tolist() == pytest.approx(weaker.rate.tolist())


@pytest.mark.parametrize(
    ("returned", "said"),
    [
        ("free[:, :1]", r"line 2\) returned shape"),
        ("None", r"line 2\) returned NoneType"),
        ("free * np.nan", r"line 2\) returned .*nan.* must be finite"),
        ("1 / 0", r"(?s)failed.*5.*ZeroDivisionError"),
    ],
)
def test_a_fault_is_named_with_its_line_and_is_never_an_outage(tmp_path, returned, said):
    system = ps.System(channel=channel_file(tmp_path / "air.py", returned))
    with pytest.raises(ps.PassSimError, match=said):
        ps.solve("conventional", system, ps.draw_users(system, 1), on_error="outage")


def test_an_edit_to_its_helper_solves_aware_schemes_and_scores_blind_ones_again(tmp_path):
    channel_file(tmp_path / "air.py", "walls.LOSS * free", head="import walls")
    (tmp_path / "walls.py").write_text("LOSS = 1")
    config = own("mrt", "conventional", system={"min_rate": 0, "channel": "air.py:channel"})
    before = tables(made(tmp_path, config)[1])["s.parquet"]
    assert made(tmp_path, config)[0] == []
    (tmp_path / "walls.py").write_text("LOSS = 0.01")
    again, out = made(tmp_path, config)
    assert again == ["conventional"]
    pairs = zip(tables(out)["s.parquet"], before, strict=True)
    assert all(new["sum_rate"] < old["sum_rate"] for new, old in pairs)


NEAREST = "np.sort(np.linalg.norm(antennas[:, None] - antennas, axis=2))[:, 1:2]"


@pytest.mark.parametrize(
    "factor",
    [
        f"(1 - gain * np.exp(-{NEAREST} / 0.01))",
        "len(antennas) ** gain",
        "np.random.default_rng(0).random(free.shape) ** gain",
    ],
)
def test_antennas_that_affect_each_other_are_refused_before_any_job(tmp_path, factor):
    channel = channel_file(tmp_path / "air.py", f"free * {factor}")
    said = "air.py:channel .* Antennas that affect each other"
    with pytest.raises(ps.PassSimError, match=said):
        solved("mrt", 1, channel=channel)
    study = {"name": "s", "schemes": ["mrt"], "vary": "channel_options.gain", "values": [-1, 0]}
    config = write_config(tmp_path / "c.yaml", own(studies=[study], system={"channel": channel}))
    with pytest.raises(ps.PassSimError, match=said):
        Plan(load_config([config])).check_own_code()


def test_solve_takes_a_channel_that_knows_only_the_given_users():
    users, x = [[2, -3, 0], [7, 3, 0]], np.array([[2.0], [7]])

    def traced(system, antennas, points, frequency_hz):
        return np.tile([{2: 1e-4, 7: 0}[point[0]] for point in points], (len(antennas), 1))

    row = scored(ps.Design(x, [0.1, 0]), users, channel=traced)
    assert row.rates == pytest.approx([np.log2(1 + 0.1 * 1e-8 / 1e-12), 0])
