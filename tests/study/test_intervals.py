"""Medians, means that a few drops rule, and intervals that stay within what is possible."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.study.cautions import cautions, ruled_by_few
from pass_sim.study.intervals import (
    binomial_difference,
    binomial_interval,
    median_interval,
    top_share,
)
from pass_sim.study.metrics import BUILT_IN
from pass_sim.study.moments import Pairs
from tests.helpers import made, own


@pytest.mark.parametrize("count", [6, 7, 20, 501, 10_000])
def test_the_medians_interval_is_the_narrowest_that_covers_it(count):
    """The number of samples below the true median is binomial."""
    median, low, high = median_interval([*np.arange(count)[::-1], np.nan])
    assert median == (count - 1) / 2 == (low + high) / 2
    assert stats.binom.cdf(low, count, 0.5) <= 0.025 < stats.binom.cdf(low + 1, count, 0.5)
    assert np.isnan(median_interval(np.arange(5))[1:]).all()


@pytest.mark.parametrize("count", [1, 4, 1_000_000])
def test_with_no_outage_the_interval_ends_where_seeing_none_is_unlikely(count):
    assert binomial_interval(np.zeros(count)) == pytest.approx((0, 0, 1 - 0.025 ** (1 / count)))


def test_a_difference_of_outages_covers_the_truth():
    """Exactly, over every outcome of 40 drops."""
    drops = np.arange(40)
    counts = np.array([(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)])
    _, low, high = np.array(
        [
            binomial_difference(Pairs.of(1.0 * (drops < a), 1.0 * (drops >= 40 - b)))
            for a, b, _ in counts
        ]
    ).T
    assert ((low >= -1) & (low < high) & (high <= 1)).all()
    for more, fewer in [(0.002, 0), (0.02, 0.01), (0.3, 0.3), (0.9, 0.05)]:
        chances = stats.multinomial.pmf(counts, 40, [more, fewer, 1 - more - fewer])
        assert chances[(low <= more - fewer) & (more - fewer <= high)].sum() >= 0.95


def test_a_band_stays_within_what_its_metric_can_be():
    system, rates = ps.System(), np.array([0, 0, 0, 20.0])
    assert BUILT_IN["sum_rate"].mean(rates, system).low == 0
    mean, low, high = BUILT_IN["power_dbm"].mean(np.array([-30, -30, 19.0]), system)
    assert np.isfinite(low) and low < mean < high == system.power_dbm


def test_only_a_heavy_tail_rules_a_mean():
    rng = np.random.default_rng(0)
    assert not ruled_by_few(top_share(rng.exponential(size=200)))
    assert "5% of the drops" in ruled_by_few(top_share(rng.pareto(0.8, size=200)))


@pytest.mark.slow
@pytest.mark.xdist_group("jobs")
def test_the_run_and_the_report_say_so_and_the_median_is_plotted_on_request(tmp_path, capsys):
    system = {"objective": "min-power", "min_rate": 4, "power_dbm": 40}
    study = {"schemes": ["conventional", "tdma"], "vary": "length_m", "values": [10, 20]}
    studies = [
        study | {"name": "mean"},
        study | {"name": "median", "average": "median"},
        {"name": "outage", "metric": "outage", "schemes": ["tdma", "digital-array"]},
        {
            "name": "noma",
            "schemes": [{"scheme": "noma", "options": {"placement": "fixed"}, "label": "N"}],
        },
    ]
    out = made(tmp_path, own(drops=60, system=system, studies=studies), only="")[1]
    assert cautions(out)[0].startswith("in mean, a few drops rule the mean of conventional:")
    assert not any("in median" in caution for caution in cautions(out))
    assert "A few drops rule" in (out / "report.html").read_text()
    results = ps.load(out)
    medians = results.table("median").groupby(["value", "scheme"]).metric_value.median()
    np.testing.assert_allclose(pd.read_csv(out / "figures/median.csv")["median"], medians)
    np.testing.assert_allclose(results.summary["median"][:4], medians)
    np.testing.assert_allclose(results.plot("median").axes[0].lines[0].get_ydata(), medians[::2])
    assert f"{medians.iloc[0]:.2f}" in (out / "summary.tex").read_text().partition("% median")[2]
    itself, other = results.summary.query("study == 'outage'").itertuples()
    assert (
        itself.difference_high == other.outage == 0 < other.difference_high == -other.difference_low
    )
    assert "(no beamforming)" in results.plot("noma").axes[0].get_yticklabels()[
        0
    ].get_text().replace("\n", " ")
    sets = [f"--set=system.{key}={value}" for key, value in system.items()]
    assert main(["solve", "--scheme", "conventional", "--set=drops=60", *sets]) == 0
    assert "A few drops rule the mean" in capsys.readouterr().out
