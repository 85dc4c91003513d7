"""Nothing is hidden: no outage by an average that leaves it out, and no point by an axis."""

import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import made, own

pytestmark = pytest.mark.xdist_group("jobs")
CAPPED = {"scheme": "conventional", "label": "capped", "system": {"power_dbm": 10}}
FAINT = {"power_dbm": -60, "min_rate": 2}
LEAST = {"system": {"objective": "min-power", "min_rate": 8}, "schemes": ["tdma", CAPPED]}
SWEEP = {"vary": "min_rate", "values": [0, 9, 30], "schemes": ["conventional"]}
WIDE = {"vary": "height_m", "values": [1, 4, 16, 32], "schemes": ["conventional"]}
STUDIES = {
    "least": LEAST,
    "small": LEAST | {"vary": "attenuation_db_per_m", "values": [1e-5, 2.5e-5]},
    "log": SWEEP | {"metric": "outage", "axes": {"yscale": "log"}},
    "rows": {"schemes": ["conventional"], "metric": "outage", "axes": {"xscale": "log"}},
    "zero": SWEEP | {"axes": {"yscale": "log"}},
    "cropped": SWEEP | {"values": [0, 1], "axes": {"ylim": [50, 60]}, "figure": {"bound": False}},
    "ticks": WIDE | {"axes": {"xticks": [0, 16, 32]}},
    "limit": WIDE | {"axes": {"xlim": [0, 32]}},
    "spared": WIDE | {"values": [1, 4], "schemes": ["tdma", CAPPED | {"system": FAINT}]},
    "cdf": {"kind": "cdf", "schemes": ["conventional"]},
    "groups": {"cases": {"a": {}, "b": {"height_m": 9}}, "schemes": ["conventional"]},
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


def drawn(results, name):
    """The main axes, their lines' points, and the legend's words."""
    figure = results.plot(name)
    legend = [text.get_text() for each in figure.legends for text in each.get_texts()]
    return figure.axes[0], [line.get_xydata().tolist() for line in figure.axes[0].lines], legend


def test_the_outage_panel_also_has_a_scheme_without_any(results):
    outages = [line.get_ydata().tolist() for line in results.plot("spared").axes[1].lines]
    assert outages == [[0, 0], [100, 100]]


def test_on_a_log_axis_an_outage_of_zero_is_an_upper_limit(results):
    limit = pytest.approx(1 - 0.025 ** (1 / 8))
    for name, point, axis in (("log", [0, limit], "y"), ("rows", [limit, 0], "x")):
        ax, lines, legend = drawn(results, name)
        assert [point] in lines and "no outage seen: upper limit" in legend
        assert getattr(ax, f"get_{axis}scale")() == "log"
        assert 0 < getattr(ax, f"get_{axis}lim")()[0] < limit.expected


@pytest.mark.parametrize(("name", "hidden"), [("zero", {30}), ("cropped", {0, 1})])
def test_a_point_that_an_axis_cannot_show_gets_an_arrowhead(results, name, hidden):
    ax, lines, legend = drawn(results, name)
    assert "beyond the axis" in legend and ax.lines[-1].get_marker() == "v"
    assert {x for x, _ in lines[-1]} == hidden


@pytest.mark.parametrize("name", ["ticks", "limit"])
def test_a_zero_among_the_ticks_or_limits_keeps_the_axis_linear(results, name):
    ax, _, _ = drawn(results, name)
    assert ax.get_xscale() == "linear" and -2 < ax.get_xlim()[0] <= 0 and ax.get_xlim()[1] >= 32


def test_a_distribution_and_a_group_of_points_show_the_tables_numbers(results):
    (steps,) = drawn(results, "cdf")[1]
    rates = np.sort(results.table("cdf").sum_rate)
    np.testing.assert_allclose(steps[1:], np.column_stack([rates, np.arange(1, 9) / 8]))
    points, *bars = drawn(results, "groups")[1]
    rows = results.summary.query("study == 'groups'")
    np.testing.assert_allclose(np.array(points)[:, 1], rows["mean"])
    np.testing.assert_allclose(np.array(bars)[..., 1], rows[["ci_low", "ci_high"]])
