"""Whatever can be checked is checked before the first job."""

import pytest

from pass_sim.cli import main
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import channel_file, own, write_config

SPOTS = {
    "scheme": lambda name: {"schemes": [name]},
    "metric": lambda name: {"metric": name},
    "channel": lambda name: {"system": {"channel": name}},
    "swept channel": lambda name: {"vary": "channel", "values": ["room", name]},
}


def refusal(folder, capsys, study):
    config = own(studies=[{"name": "s", "schemes": ["mrt"]} | study])
    file, out = write_config(folder / "config.yaml", config), folder / "results"
    assert main(["run", "--config", str(file), "--out", str(out)]) == 2
    assert not (out / "solves").exists()
    return capsys.readouterr().err


@pytest.mark.parametrize("spot", SPOTS)
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mine.py.f", "here mine.py:f"),
        ("mine:f", "here mine.py:f"),
        ("mine.py::f", "mine.py:f"),
        ("mine.py:f()", "mine.py:f"),
        ("mine.py:", "does not end in a function's name"),
        ("mine.pyc", "file.py:function"),
        ("mine.py:g", "has no function 'g'"),
        ("gone.py:f", "does not exist"),
    ],
)
def test_a_mistyped_name_of_code_is_refused_alike_everywhere(tmp_path, capsys, spot, name, words):
    (tmp_path / "mine.py").write_text("def f(*arguments): ...")
    assert words in refusal(tmp_path, capsys, SPOTS[spot](name))


def test_a_faulty_channel_is_found_before_a_blind_scheme_is_solved(tmp_path, capsys):
    channel = channel_file(tmp_path / "air.py", "free[:, :1]")
    assert "returned shape" in refusal(tmp_path, capsys, {"system": {"channel": channel}})


def test_numbers_in_quotes_are_sorted_as_numbers(tmp_path):
    study = {"name": "s", "schemes": ["mrt"], "vary": "power_dbm", "values": ["10", 5, "20"]}
    config = own(studies=[study | {"by": {"antennas": ["10", "2"]}}])
    plan = Plan(load_config([write_config(tmp_path / "config.yaml", config)])).studies["s"]
    assert (plan.settings["values"], plan.settings["by_values"]) == ([5, 10, 20], [2, 10])
    expected = [(dbm, n) for dbm in (5, 10, 20) for n in (2, 10)]
    assert [(p.systems[0].power_dbm, p.systems[0].antennas) for p in plan.points] == expected
    assert [tuple(p.keys.values()) for p in plan.points] == expected
