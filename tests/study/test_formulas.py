"""Formulas as a study's entries, and their check against the simulation."""

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from examples.papers import outage
from pass_sim.study.agreement import agrees
from pass_sim.study.cautions import cautions
from pass_sim.study.loading import load_config
from pass_sim.study.metrics import BUILT_IN
from pass_sim.study.moments import Moments
from pass_sim.study.plan import Plan
from tests.helpers import made, write_config

LONE = {"waveguides": 1, "antennas": 1, "width_m": 10, "min_rate": 8}
FORMS = """import numpy as np
def outage(system, slip=1):
    snr = slip * system.eta**2 * system.power_w / system.noise_w
    reach2 = snr / (2**system.min_rate - 1) - system.height_m**2
    return 1 - 2 * np.minimum(system.width_m / 2, np.sqrt(reach2)) / system.width_m
def from_a_file(system):
    return float(open("level.txt").read())
def words(system):
    return "0.1"
def fails(system):
    return 1 / (system.power_dbm - 9)
"""


def config_of(*formulas, **keys):
    entries = [{"scheme": "mrt", "label": "Simulation"}, *formulas]
    study = {"name": "s", "metric": "outage", "vary": "power_dbm", "values": [4, 9, 12]}
    return {"drops": 20_000, "system": LONE, "studies": [study | {"schemes": entries} | keys]}


@pytest.mark.parametrize(
    ("keys", "theirs"),
    [
        ({"blockage_per_m": 0.1, "power_dbm": 40}, 0.7779),
        ({"power_dbm": 30}, 0),
        ({"power_dbm": 0}, 1),
    ],
)
def test_the_examples_closed_form_has_the_published_values(keys, theirs):
    """The first is from zhiguo-ding/pinching-antenna-blockage."""
    assert outage.pinching(ps.System(**LONE, **keys)) == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize("drops", [30, 1000, 10**7])
def test_a_right_formula_passes_and_a_wrong_one_does_not(drops):
    rng, chances = np.random.default_rng(drops), np.geomspace(1e-7, 0.9, 10)

    def passes(chance, predicted):
        seen = Moments(drops, rng.binomial(drops, chance))
        return agrees(BUILT_IN["outage"], seen, [predicted], len(chances))

    assert sum(not passes(p, p) for p in np.tile(chances, 40)) <= 1
    assert not any(passes(0.3, 0.3 + 3.6 / drops**0.5) for _ in range(20))
    rates = rng.normal(10, 1, (20, min(drops, 1000)))
    for samples in (map(Moments.of, rates), rates):  # a mean, and then a median
        found = [[agrees(BUILT_IN["sum_rate"], s, [v], 10) for v in (10, 12.5)] for s in samples]
        assert found == [[True, False]] * 20


def test_an_outage_too_rare_to_be_seen_does_not_fault_a_mean():
    steady = Moments.of(np.full(1000, 5.0))
    assert [agrees(BUILT_IN["sum_rate"], steady, [v], 1) for v in (4.999, 5.001)] == [True, False]


@pytest.mark.parametrize(
    ("entry", "keys", "said"),
    [
        ({"scheme": "mrt"}, {}, "give either scheme or formula"),
        ({"timeout_s": 1}, {}, "timeout_s is for a scheme"),
        ({"checks": "Simulaton"}, {}, "checks must be one of its schemes or labels: Simulation"),
        ({"label": "Simulation"}, {}, "two schemes have the label"),
        ({"options": {"slips": 2}}, {}, "takes \\(system, slip\\)"),
        ({"system": {"antennas": 0}}, {}, "schemes.1.system.antennas"),
        ({"formula": "outage"}, {}, "a formula is a Python function"),
        ({"formula": "forms.py:words"}, {}, "returned str; return one real number"),
        ({"formula": "forms.py:fails"}, {}, r"at power_dbm = 9.0 \(forms.py, line 11\): ZeroDiv"),
        ({}, {"kind": "convergence", "metric": None}, "a convergence study has no formulas"),
        ({}, {"compare_to": "forms.py:outage"}, "compare_to must be one of"),
    ],
)
def test_a_fault_is_named_before_anything_is_solved(tmp_path, entry, keys, said):
    (tmp_path / "forms.py").write_text(FORMS)
    config = config_of({"formula": "forms.py:outage"} | entry, **keys)
    with pytest.raises(ps.PassSimError, match=said):
        Plan(load_config([write_config(tmp_path / "config.yaml", config)])).check_own_code()


@pytest.mark.xdist_group("jobs")
def test_formulas_are_drawn_listed_and_checked_and_an_edit_solves_nothing(tmp_path):
    (tmp_path / "forms.py").write_text(FORMS)
    (tmp_path / "level.txt").write_text("0.01")
    right = {"formula": "forms.py:outage", "label": "Right", "checks": "Simulation"}
    wrong = right | {"label": "Wrong", "options": {"slip": 1.1}}
    level = {"formula": "forms.py:from_a_file", "label": "Level", "style": {"color": "red"}}
    config = config_of(right, wrong, level, keep_rows=False)
    out = made(tmp_path, config, only="")[1]

    numbers = pd.read_csv(out / "figures/s.csv").set_index(["label", "value"])
    assert numbers["mean"]["Right", 9] == pytest.approx(
        outage.pinching(ps.System(**LONE, power_dbm=9))
    )
    assert numbers.agrees["Right"].tolist()[1:] == [True, True] and np.isnan(
        numbers["mean"]["Right", 4]
    )
    assert numbers.agrees["Wrong"].tolist()[1:] == [False, True]
    assert "Simulation & Right & Wrong & Level" in (out / "tables/s.tex").read_text()
    report = (out / "report.html").read_text()
    assert "Simulation agrees with the formula Right at the 2 of 3 points" in report
    assert "disagrees with the formula Wrong at 1 of 2 points: P_max = 9 dBm" in report
    assert [caution.split(" differs")[0] for caution in cautions(out)] == [
        "in s, the formula Wrong"
    ]

    ax = ps.load(out).plot("s").axes[0]
    lines = {line.get_label(): line for line in ax.lines}
    simulation, *formulas = (lines[label] for label in ("Simulation", "Right", "Wrong", "Level"))
    assert ax.get_yscale() == "log" and simulation.get_linestyle() == "None"
    assert [line.get_color() == formulas[0].get_color() for line in formulas] == [True, True, False]
    assert all(len(line.get_xdata()) > 100 and line.get_marker() == "none" for line in formulas)

    for name, text, value in (
        ("level.txt", "0.02", 0.02),
        ("forms.py", FORMS.replace("float(", "2 * float("), 0.04),
    ):
        (tmp_path / name).write_text(text)
        assert made(tmp_path, config, only=["tables/", "summary"])[0] == []
        assert ps.load(out).summary.query("label == 'Level'")["mean"].tolist() == [value] * 3


@pytest.mark.xdist_group("jobs")
@pytest.mark.slow
def test_two_formulas_for_one_curve_differ_where_the_dashes_are_taken(tmp_path):
    (tmp_path / "forms.py").write_text(FORMS)
    exact = {"formula": "forms.py:outage", "label": "Exact", "checks": "Simulation"}
    rough = exact | {"label": "Rough", "options": {"slip": 1.1}}
    config = config_of(exact, rough, by={"height_m": [2, 3]}) | {"drops": 50}
    lines = ps.load(made(tmp_path, config, only="")[1]).plot("s").axes[0].lines
    drawn = [line for line in lines if line.get_label().startswith(("Exact", "Rough"))]
    assert len({(line.get_color(), line.get_linestyle()) for line in drawn}) == 4
