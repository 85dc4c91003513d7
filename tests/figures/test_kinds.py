"""Beam maps, convergence of any objective, the report's findings and the line of progress."""

import re

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.pipeline.progress_line import Progress, ProgressLine
from pass_sim.study.cautions import cautions
from tests.helpers import made, own

pytestmark = pytest.mark.xdist_group("jobs")
DRAWN = ("tables/", "figures/")
TRACING = """import pass_sim as ps
def solve(system, users, rng, traced=True):
    x = users[:, :1]
    worst = ps.rates(system, users, x, [0.05, 0.05]).min()
    return ps.Design(x, [0.05, 0.05], trace=[worst / 4, worst / 2, worst] if traced else [])
"""


@pytest.mark.slow
def test_a_beam_map_shows_each_streams_beam_and_null(tmp_path):
    users, system = [[3, -4], [7, 4]], ps.System(array_axis="y")
    study = {"name": "s", "kind": "beam-map", "at": users, "schemes": ["digital-array"]}
    _, out = made(tmp_path, {"system": {"array_axis": "y"}, "studies": [study]}, DRAWN)
    results = ps.load(out)
    precoder = ps.design_of(results.table("s")).precoder
    watts = abs(precoder.T @ ps.channel(system, users, "digital-array")) ** 2
    plotted = pd.read_csv(out / "figures/s.csv").power_dbm
    np.testing.assert_allclose(plotted, 10 * np.log10(watts.ravel()) + 30, atol=1e-4)
    first, second = (ax.images[0].get_array() for ax in results.plot("s").axes[:2])
    assert first[:120].mean() > second[:120].mean() + 3  # the side of the first user
    assert second[-120:].mean() > first[-120:].mean() + 3


@pytest.mark.slow
def test_convergence_shows_the_objective_and_says_who_has_no_trace(tmp_path):
    (tmp_path / "a.py").write_text(TRACING)
    entries = ["a.py", {"scheme": "a.py", "options": {"traced": False}, "label": "Silent"}, "mrt"]
    study = {"name": "s", "kind": "convergence", "system": {"objective": "max-min"}}
    _, out = made(tmp_path, own(studies=[study | {"schemes": entries}]), "")
    results = ps.load(out)
    figure, worst = results.plot("s"), results.summary["mean"][0]
    mean, _first_drop = figure.axes[0].lines
    assert mean.get_ydata() == pytest.approx([worst / 4, worst / 2, worst])
    assert figure.axes[0].get_ylabel() == "Worst rate (bit/s/Hz)"
    assert "Silent (no trace)" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert sum("has no trace" in said for said in cautions(out)) == 2


@pytest.mark.slow
def test_the_report_opens_with_true_findings_and_its_contents(tmp_path):
    sweep = {"name": "a", "vary": "power_dbm", "values": [-10, 20, 30]}
    least = {"name": "b", "system": {"objective": "min-power", "min_rate": 6}}
    studies = [sweep | {"schemes": ["mrt", "conventional"]}, least | {"schemes": ["tdma", "noma"]}]
    _, out = made(tmp_path, own(studies=studies, drops=30), "")
    page, means = (out / "report.html").read_text(), ps.load(out).summary["mean"]
    assert re.findall("<h2.*?>(.*)</h2>", page)[:4] == [
        *("Findings", "Contents"),
        *("Sum rate against the transmit power", "Power of each scheme"),
    ]
    opening = page.partition('id="contents"')[0]
    assert means[0] > means[1] and means[2] < means[3] and means[4] < means[5]
    assert "conventional has the highest sum rate at 2 of 3 points, and mrt at 1." in opening
    assert f"noma has the lowest power, {means[6] - means[7]:.2g} dB ahead of tdma." in opening
    assert all(f'id="{target}"' in page for target in re.findall('href="#(.*?)"', page))


def test_the_progress_lines_share_is_that_of_its_count():
    line = ProgressLine(lambda: Progress(0, 0, 1, []))
    line.close()
    assert re.match(r" 25% .*50/200 drops, 00:00 left", line._line(Progress(1e-9, 50, 200, [])))
