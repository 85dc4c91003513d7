"""A key has an effect or is refused, and an axis or a legend says what really varies."""

import pytest
from matplotlib.text import Text

import pass_sim as ps
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import ROOT, made, own, solved, write_config

HIGH = {"waveguide_ends_m": [[[0, -3, 8], [10, -3, 8]], [[0, 3, 8], [10, 3, 8]]]}
PLACED = HIGH | {"room_m": [[0, 10], [-6, 6]]}
SPREAD, BOTH = {"array_place": "spread"}, ["nulling", "digital-array"]


def planned(folder, study, sets=(), **config):
    config = own(studies=[{"name": "s", "schemes": BOTH} | study], **config)
    return Plan(load_config([write_config(folder / "c.yaml", config)], sets))


def sweep(key, *values, schemes=BOTH, **system):
    return {"vary": key, "values": values, "schemes": schemes, "system": system}


def entry(scheme, **system):
    return {"schemes": ["tdma", {"scheme": scheme, "system": system}]}


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (sweep("length_m", 10, 40, **PLACED), "varying length_m .* gives the waveguides' lengths"),
        (sweep("length_m", 10, 40, schemes=["nulling"], **HIGH), "varying length_m"),
        (sweep("height_m", 3, 8, **HIGH, **SPREAD), "varying height_m .* no compact array"),
        (sweep("width_m", 3, 8, user_area="room", **PLACED), "varying width_m"),
        (sweep("array_axis", "x", "y", **SPREAD), "a spread array follows"),
        (sweep("user_area", "strips", "room") | {"at": [[1, -3], [2, 3]]}, "users are given"),
        (
            sweep("antennas", 1, 2, schemes=[{"scheme": "mrt", "system": {"antennas": 3}}]),
            "has its own",
        ),
        ({"system": PLACED | {"length_m": 30}}, "system.length_m"),
        ({"system": {"segment_mode": "selection"}}, "system.segment_mode .* set segments"),
        ({"system": {"subcarriers": 8}}, "system.subcarriers .* set bandwidth_mhz"),
        ({"system": {"subcarriers": 1, "bandwidth_mhz": 9}}, "system.bandwidth_mhz"),
        ({"system": {"static_power_w": 1}}, "only the energy efficiency"),
        ({"system": {"files": ["c.yaml"]}}, "system.files"),
        ({"system": PLACED | SPREAD}, "system.room_m .* set user_area: room"),
        ({"cases": {"a": {}, "b": {"subcarriers": 5}}}, "cases.b.subcarriers"),
        (entry("nulling", **SPREAD), "schemes.1.system.array_place .* no fixed array"),
        (entry("nulling", positions=5), "nulling uses no sites"),
        (entry("multiplexing", users_cancel_extra=True), "sends no extra streams"),
        (entry("digital-array", segments=2), "schemes.1.system.segments"),
        (entry("conventional", antennas=8), "one fixed antenna for each waveguide"),
        (entry("mrt", objective="max-min"), "designs for the sum rate alone"),
        ({"trace": "placement"}, "trace"),
        ({"in_outage": "skip"}, "in_outage"),
        ({"in_outage": "zero", "metric": "power_dbm"}, "in_outage"),
    ],
)
def test_a_key_that_can_have_no_effect_is_refused_with_the_reason(tmp_path, study, said):
    with pytest.raises(ps.PassSimError, match=said) as refusal:
        planned(tmp_path, study)
    assert "studies.s" in str(refusal.value) and "can have no effect" in str(refusal.value)


@pytest.mark.parametrize(
    "study",
    [
        sweep("segments", 1, 2, segment_mode="selection"),
        sweep("array_axis", "x", "y") | {"by": {"array_place": ["centre", "spread"]}},
        sweep("length_m", 10, 40, user_area="room", **HIGH),
        sweep("static_power_w", 0, 1) | {"metric": "energy_efficiency"},
        sweep("length_m", 10, 40) | {"cases": {"parallel": {}, "placed": PLACED}},
        {"system": {"positions": 5, "array_axis": "y"}, "schemes": ["nulling"]},
        {"in_outage": "skip", "metric": "power_dbm"},
    ],
)
def test_a_key_that_has_an_effect_somewhere_passes(tmp_path, study):
    assert planned(tmp_path, study).solves


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (sweep("positions", 10, 20), "no curve depends on positions: nulling uses no sites"),
        (sweep("n_eff", 1, 2, schemes=["hybrid-array"]), "hybrid-array has fixed antennas"),
        (sweep("solver.armijo", 0.1, 0.2), "no scheme reads solver.armijo"),
        ({"solver": {"effort": 4}}, "no scheme reads solver.effort"),
    ],
)
def test_a_run_says_why_all_its_curves_are_flat(tmp_path, study, said):
    (warning,) = planned(tmp_path, study).warnings
    assert said in warning


def test_a_configs_own_key_must_matter_to_one_of_its_studies(tmp_path):
    keys = {"subcarriers": 2}
    assert planned(tmp_path, sweep("bandwidth_mhz", 0, 9), system=keys).solves
    with pytest.raises(ps.PassSimError, match=r"^system\.subcarriers can have no effect"):
        planned(tmp_path, {}, system=keys)
    with pytest.warns(UserWarning, match="system.subcarriers has no effect here"):
        solved("mrt", 1, **keys)


def test_ends_replace_the_count_and_the_height_of_a_full_config():
    three = [[[0, y, 8], [10, y, 8]] for y in (-4, 0, 4)]
    system = load_config([ROOT / "config.yaml"], [f"system.waveguide_ends_m={three}"]).system
    assert (system.waveguides, system.height_m) == (3, 8)


@pytest.mark.xdist_group("jobs")
@pytest.mark.slow
def test_axes_and_legends_say_what_varies(tmp_path):
    (tmp_path / "a.py").write_text(
        "import pass_sim as ps\n"
        "def solve(system, users, rng, n=1): return ps.Design(users[:, :1], [0.05, 0.05])\n"
        "def SNR(system, outcome): return 1\n"
    )
    mine = {"scheme": "mrt", "label": "mine", "system": {"antennas": 8}}
    studies = {
        "height": sweep("height_m", 3, 8, schemes=["conventional"], **PLACED),
        "level": {"system": PLACED, "schemes": ["conventional"]},
        "entry": sweep("antennas", 2, 4, schemes=["mrt", mine]),
        "null": sweep("pilot_dbm", 10, None, schemes=["mrt"], csi="measured"),
        "case": sweep("options.n", "mu", "Nu", schemes=["a.py"])
        | {"metric": "a.py:SNR", "average": "median"},
    }
    config = own(studies=[study | {"name": name} for name, study in studies.items()], drops=2)
    results = ps.load(made(tmp_path, config, ("tables/", "figures/"))[1])

    def words(name):
        return {text.get_text() for text in results.plot(name).findobj(Text)}

    assert "Height of the compact array (m)" in words("height")
    assert "Height of the compact array" in (results.folder / "tables/height.tex").read_text()
    assert results.table("level").sum_rate.tolist() == results.table("height").sum_rate[2:].tolist()
    assert "mine (N = 8)" in words("entry")
    assert "mine (N = 8)" in (results.folder / "tables/entry.tex").read_text()
    assert {"10", "No pilot noise"} <= words("null")
    perfect = solved("mrt", 2, csi="measured", min_rate=0)
    assert results.table("null").sum_rate[2:].tolist() == pytest.approx(perfect.sum_rate.tolist())
    assert {"n", "mu", "Nu", "Median SNR"} <= words("case")
