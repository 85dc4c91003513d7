"""A curve means what its axis and caption say."""

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.study.cautions import cautions
from pass_sim.study.loading import load_config
from tests.helpers import made, own, solved, write_config

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("jobs")]
COPIES = """import numpy as np, pass_sim as ps
def solve(system, users, rng, step_m, flexible=True):
    rows = [users[:, :1] * 0.9 + [0, 0.1] + i * step_m for i in range(3)]
    return [ps.Design(x, [0.05, 0.05], share=1 / 3, flexible_share=flexible) for x in rows]
"""


def run(folder, *studies, **config):
    named = [{"name": f"s{i}"} | study for i, study in enumerate(studies)]
    return ps.load(made(folder, own(studies=named, **config), only="")[1])


def plotted(results, study="s0"):
    return pd.read_csv(results.folder / f"figures/{study}.csv")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def is_in_sight(figure):
    """Whether every finite point of every line is within its axes."""
    figure.draw_without_rendering()
    for ax in figure.axes:
        for line in ax.lines:
            points = line.get_xydata()[np.isfinite(line.get_xydata()).all(axis=1)]
            within = ax.transAxes.inverted().transform(line.get_transform().transform(points))
            if not (abs(within - 0.5) < 0.5 + 1e-9).all():
                return False
    return True


def test_a_gap_is_to_a_true_limit_and_keeps_its_size(tmp_path):
    systems = [{}, {"listener_count": 1, "min_listener_dbm": -52}, {"placement_error_mm": 1}]
    studies = [{"kind": "gap", "schemes": ["es", "discrete-search"], "system": s} for s in systems]
    results = run(tmp_path, *studies, drops=6)
    assert set(plotted(results).limit) == {"discrete optimum, es"}
    assert abs(plotted(results).x).min() < 1e-9 and is_in_sight(results.plot("s0"))
    for study in ("s1", "s2"):
        table, numbers = results.table(study), plotted(results, study)
        assert set(numbers.limit) == {"WDMA bound"}
        np.testing.assert_allclose(np.sort(numbers.x), np.sort(table.bound - table.metric_value))


def test_a_blind_trace_is_drawn_beside_its_score(tmp_path):
    study = {"kind": "convergence", "schemes": ["gaa"]}
    results = run(tmp_path, study | {"system": {"channel": "room"}}, study)
    blind, scores = plotted(results), results.summary["mean"]
    assert blind.scored.iloc[-1] == pytest.approx(scores[0]) and scores[0] < scores[1] - 5
    figure = results.plot("s0")
    assert "as the scheme" in figure.axes[0].get_ylabel() and "as scored" in legend(figure)[-1]
    assert any(np.allclose(line.get_ydata(), scores[0]) for line in figure.axes[0].lines)
    assert "as scored" not in legend(results.plot("s1"))[-1]


def test_a_blocked_listener_has_no_power_and_is_shown_so(tmp_path):
    study = {"metric": "listener_dbm", "schemes": ["mrt", "conventional"]}
    results = run(
        tmp_path,
        study | {"kind": "robustness", "vary": "blockage_per_m", "values": [0, 0.1, 100]},
        study | {"kind": "cdf", "system": {"blockage_per_m": 0.1}},
        drops=20,
        system={"listener_count": 1, "min_rate": 0},
    )
    table, summary = results.table("s1"), results.summary
    blocked = table.listener_power_w.map(lambda watts: not watts[0].any())
    assert blocked.any() and (np.isneginf(table.metric_value) == blocked).all()
    numbers = summary.select_dtypes("float").to_numpy()
    assert abs(numbers[np.isfinite(numbers)]).max() <= 100
    assert list(summary.query("value == 100")["mean"]) == [-np.inf] * 2
    first = plotted(results, "s1").groupby("scheme", sort=False).first()
    assert list(first.cumulative) == list(blocked.groupby(table.scheme, sort=False).mean())
    for name in ("s0", "s1"):
        assert "no power" in legend(figure := results.plot(name)) and is_in_sight(figure)
    assert "\N{MINUS SIGN}∞ " in (results.folder / "report.html").read_text()
    assert r"$-\infty$" in (results.folder / "summary.tex").read_text()


def test_an_outage_never_improves_a_metric_of_ones_own(tmp_path):
    (tmp_path / "m.py").write_text(
        "import pass_sim as ps\n"
        "def delay(system, users, design): return (1 / ps.rates(system, users, design)).sum()\n"
        "def loss(system, users, design): return -delay(system, users, design)\n"
    )
    study = {"vary": "min_rate", "values": [2, 11, 14], "schemes": ["conventional"]}
    study |= {"metric": "m.py:delay"}
    variants = [{}, {"metric_sense": "minimise"}, {"metric": "m.py:loss"}]
    variants += [{"metric_sense": "maximise"}]
    variants += [{"metric_sense": "minimise", "by": {"n_eff": [1, 2, 3, 4, 5]}}]
    variants[-1]["schemes"] = ["conventional", "digital-array"]
    results = run(tmp_path, *(study | keys for keys in variants), drops=10, system={})
    unsaid, lower, negative = (results.summary.query(f"study == 's{i}'") for i in range(3))
    assert list(unsaid.outage) == sorted(set(unsaid.outage)) and unsaid["mean"].iloc[-1] == 0
    np.testing.assert_allclose(lower["mean"], unsaid.mean_feasible)
    np.testing.assert_allclose(negative["mean"], -unsaid.mean_feasible)
    said = sorted(text for text in cautions(results.folder) if ", the metric m.py" in text)
    assert [text[:5] for text in said] == ["in s0", "in s2"]
    assert "metric_sense" in said[0] and "can be negative" in said[1]
    for name in ("s1", "s2", "s4"):
        assert any(ax.get_ylabel().startswith("Out") for ax in results.plot(name).axes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"metric": "sum_rate"}, "for a metric of your own"),
        ({"metric": "m.py", "in_outage": "zero"}, "remove in_outage"),
    ],
)
def test_a_sense_that_cannot_hold_is_refused(tmp_path, keys, words):
    study = {"name": "s", "schemes": ["mrt"], "metric_sense": "minimise"} | keys
    with pytest.raises(ps.PassSimError, match=words):
        load_config([write_config(tmp_path / "config.yaml", own(studies=[study]))])


def test_a_point_without_outages_is_drawn_and_no_curve_passes_the_bound_on_power(tmp_path):
    study = {"vary": "min_rate", "values": [1, 8, 13], "schemes": ["nulling", "discrete-search"]}
    least = study | {"system": {"objective": "min-power"}, "values": [1, 9, 11]}
    results = run(tmp_path, study | {"metric": "outage"}, least, drops=20, system={})
    figure = results.plot("s0")
    assert figure.axes[0].lines[0].get_ydata()[0] == 0 and is_in_sight(figure)
    *schemes, bound = (line.get_ydata() for line in results.plot("s1").axes[0].lines)
    assert len(schemes) == 2 and not (np.array(schemes) < np.array(bound)).any()


def test_picking_among_measured_layouts_is_marked(tmp_path):
    (tmp_path / "a.py").write_text(COPIES)
    options = [{"step_m": 2e-6}, {"step_m": 0}, {"step_m": 2e-6, "flexible": False}]
    schemes = [{"scheme": "a.py", "options": each} for each in options]
    schemes.append({"scheme": "tdma", "options": {"slots": "optimised"}})
    system = {"min_rate": 0, "placement_error_mm": 0.5, "csi": "measured"}
    results, mark = run(tmp_path, {"schemes": schemes}, system=system), "among measured layouts"
    assert [mark in note for note in results.summary.note] == [True, False, False, False]
    assert sum(mark in text for text in cautions(results.folder)) == 1
    assert mark in " ".join(results.plot("s0").axes[0].get_yticklabels()[0].get_text().split())
    assert f"Picks {mark}: a.py" in (results.folder / "report.html").read_text()
    with pytest.warns(match=mark):
        solved(str(tmp_path / "a.py"), 2, options=options[0], **system)
