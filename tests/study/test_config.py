import pytest

from pass_sim import PassSimError
from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan

STUDY = "studies:\n  - {name: a, vary: antennas, values: [2], schemes: [gaa]%s}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, *sets, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return Plan(load_config([tmp_path / "c.yaml"], sets, None, STUDIES)).config

    return load


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("system: {antenas: 3}", "system.antenas: unknown key. Did you mean 'antennas'?"),
        ("antennas: 3", "belongs under 'system'"),
        ("seed: 1\nseed: 2", 'line 2: found duplicate key "seed"; keep one'),
        ("system: {power_dbm: .nan}", "system.power_dbm: it should be a finite number"),
        ("system: {antennas: true}", "system.antennas: true and false"),
        ("system: {antennas: 2.5}", "system.antennas: it should be a valid integer"),
        ("system: {waveguides: 65}", "system.waveguides: it should be less than or equal to 64"),
        ("system: {antennas: 100, length_m: 0.1}", "raise length_m"),
        ("system: 3", "system: give keys"),
        ("drops: 1e11", "drops: it should be less than or equal to 10000000000"),
        ("drops: 1000000\nshard_drops: 1", "raise shard_drops"),
        ("studies: []", "studies: the list is empty"),
        (STUDY.replace("[2]", "[]") % "", "studies.a.values: the list is empty"),
        (STUDY.replace("[2]", "[2, 2]") % "", "2 twice"),
        (STUDY.replace("[2]", "[.nan]") % "", "studies.a.values: each value should be a finite"),
        (STUDY.replace("[2]", "[0]") % "", "studies.a.system.antennas"),
        (STUDY.replace("[2]", "[21]").replace("gaa", "matching") % "", "raise positions"),
        (STUDY.replace("gaa", "gaaa") % "", "Did you mean 'gaa'?"),
        (STUDY.replace("gaa", "gaa, gaa") % "", "gaa twice"),
        (STUDY.replace("gaa", "lost.py:solve") % "", "lost.py does not exist"),
        (STUDY.replace("antennas", "power") % "", "Did you mean 'power_dbm'?"),
        (STUDY.replace("schemes", "scheme") % "", "Did you mean 'schemes'?"),
        (STUDY.replace("name: a", "name: ../a") % "", "unfit for a file name"),
        (STUDY % ", system: {hieght_m: 1}", "studies.a.system.hieght_m: unknown key"),
        (STUDY % ", compare_to: mrt", "compare_to must be one of"),
        (STUDY % ", kind: robustness", "placement_error_mm"),
        (STUDY % ", at: [[1, 2]]", "1 users but system.waveguides is 2"),
        (STUDY % "" + "  - {name: A, schemes: [mrt]}", "two studies have the name 'a'"),
        (STUDY.replace("[2]", '"2:0:8"') % "", "a step that is not 0"),
        (STUDY.replace("[2]", '"8:2"') % "", "is empty"),
        (STUDY.replace("[2]", '"1:1e-9:2"') % "", "limit of 1000"),
        (STUDY.replace("[2]", "{from: 1, too: 2}") % "", "start:step:stop"),
        (STUDY % ", by: {antennas: [3]}", "both vary and by"),
        (STUDY % ", by: {heigth_m: [3]}", "Did you mean 'height_m'?"),
        (STUDY % ", by: {csi: [measured], n_eff: [1]}", "give one key"),
        (STUDY % ", by: {csi: [perfect]}", "'nominal' or 'measured'"),
        (STUDY % ", by: {options.x: [1]}", "none of its schemes takes the option 'x'"),
        (STUDY % ", by: {solver.armijo: [2]}", "solver.armijo: it should be less than 1"),
        (STUDY % ", metric: worst", "Did you mean 'worst_rate'?"),
        (STUDY % ", metric: lost.py:f", "lost.py does not exist"),
        (STUDY % ", kind: cdf", "or use by"),
        (STUDY % ', title: "a\\nb"', "one line"),
        (STUDY % ", system: {objective: max-mini}", "Did you mean 'max-min'"),
        (STUDY % ", system: {min_rate: [1, 2, 3]}", "3 values, but the number of users is 2"),
        (STUDY % ", system: {min_rate: [1, -2]}", "min_rate: it should be a number from 0 to 100"),
        (STUDY % ", system: {user_weights: 3}", "a list with a weight for each user"),
        (STUDY % ", system: {user_weights: [0, 0]}", "at least one weight"),
        (STUDY % ", system: {user_weights: [1, 2], objective: max-min}", "not for max-min"),
        (STUDY % ", system: {objective_sense: minimise}", "is for an objective of your own"),
        (STUDY % ", system: {constraint_options: {a: 1}}", "give constraints"),
        (STUDY % ", system: {constraints: mine:f}", "here mine.py:f"),
        (STUDY % ", system: {objective: gone.py:f}", "gone.py does not exist"),
        (STUDY % ", system: {feed_power_dbm: 0, link: uplink}", "the feeds send nothing"),
        (STUDY % ", metric: objective_value", "needs one objective of your own"),
        (STUDY % ", metric_options: {a: 1}", "for a metric of your own"),
        (STUDY % ", system: {user_count: 3}", "use tdma or noma"),
        (STUDY % ", system: {link: uplink}", "the uplink; use multiplexing or conventional"),
        ("system: {objective: min-power, min_rate: 0}", "needs a min_rate"),
        (STUDY.replace("gaa", "{scheme: gaa, lable: x}") % "", "Did you mean 'label'?"),
        (STUDY.replace("gaa", "{scheme: gaa, mem_mb: 1}") % "", "belongs under 'resources'"),
        (STUDY.replace("gaa", "{scheme: gaa, options: {a: 1}}") % "", "has no option 'a'"),
        (STUDY.replace("gaa", "{scheme: tdma, options: {placement: fix}}") % "", "'fixed'?"),
        (STUDY.replace("gaa", "{scheme: gaa, label: mrt}, mrt") % "", "the label 'mrt'"),
        (STUDY.replace("gaa", "{scheme: gaa, files: [lost.npz]}") % "", "cannot be read"),
        (STUDY.replace("gaa", "{scheme: gaa, timeout_s: 0}") % "", "greater than 0"),
        (
            STUDY.replace("gaa", "{scheme: gaa, knows_errors: true}") % "",
            "knows_errors has no effect on gaa",
        ),
        ("- 1", "must hold keys"),
        ("system:\n\tantennas: 1", "line 2: YAML does not allow tabs"),
        ("a: &a [*a]", "too deeply nested"),
    ],
)
def test_a_bad_config_gets_one_message_with_the_key_and_the_remedy(load, text, words):
    with pytest.raises(PassSimError) as caught:
        load(text)
    assert words in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_make_no_difference(load, encoding):
    config = load("# café\r\nsolver:\r\n  tolerance: 1e-5\r\ndrops: 1e3\r\n", encoding=encoding)
    assert (config.solver.tolerance, config.drops) == (1e-5, 1000)


def test_keys_override_one_by_one_and_lists_replace(load):
    sets = ["system.antennas=8", "studies.a.values=[3, 5]", "solver.tolerance=1e-3"]
    config = load("system: {length_m: 20}\n" + STUDY % "", *sets)
    assert (config.system.antennas, config.system.length_m, config.system.width_m) == (8, 20, 6)
    assert [study.values for study in config.studies] == [
        (3, 5)
    ] and config.solver.tolerance == 1e-3


@pytest.mark.parametrize(
    "assignment", ["drops", "=1", "studies.b.values=[1]", "seed.x.y=1", "drops=["]
)
def test_a_bad_set_is_refused(load, assignment):
    with pytest.raises(PassSimError, match="--set"):
        load("seed: 1\n" + STUDY % "", assignment)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0:5:12", (0, 5, 10)),
        ('"0:0.1:0.3"', (0, 0.1, 0.2, 0.3)),
        ("[3:-1:1]", (1, 2, 3)),
        ("{from: -2, to: 0}", (-2, -1, 0)),
    ],
)
def test_ranges(load, given, values):
    text = STUDY.replace("antennas", "power_dbm").replace("[2]", given) % ""
    assert load(text).studies[0].values == values
