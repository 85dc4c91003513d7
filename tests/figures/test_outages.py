"""An outage is never hidden: not by an average that leaves it out, and not by a log axis."""

import pytest

import pass_sim as ps
from tests.helpers import made, own

pytestmark = pytest.mark.xdist_group("jobs")
CAPPED = {"scheme": "conventional", "label": "capped", "system": {"power_dbm": 10}}
LEAST = {"system": {"objective": "min-power", "min_rate": 8}, "schemes": ["tdma", CAPPED]}
STUDIES = {
    "least": LEAST,
    "small": LEAST | {"vary": "attenuation_db_per_m", "values": [1e-5, 2.5e-5]},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    config = own(studies=[study | {"name": name} for name, study in STUDIES.items()], drops=8)
    return ps.load(made(tmp_path_factory.mktemp("outages"), config, "")[1])


def test_latex_and_the_findings_give_the_outages_that_a_mean_leaves_out(results):
    rows = results.summary.query("study == 'least'")
    latex = (results.folder / "tables/least.tex").read_text()
    findings = (results.folder / "report.html").read_text().partition('id="contents"')[0]
    assert 0 < rows.outage.iloc[1] < 1
    for row in rows.itertuples():
        (line,) = (line for line in latex.splitlines() if line.startswith(row.label))
        assert (f"({100 * row.outage:g}\\% outage)" in line) == (row.outage > 0)
        assert (f"{100 * row.outage:g}% for {row.label}" in findings) == (row.outage > 0)
    assert latex in (results.folder / "summary.tex").read_text()


def test_latex_sets_a_small_value_as_a_power_of_ten(results):
    latex = (results.folder / "tables/small.tex").read_text()
    assert "$10^{-5}$ & " in latex and r"$2.5 \times 10^{-5}$ & " in latex
