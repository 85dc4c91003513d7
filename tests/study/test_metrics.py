"""Options, second keys and metrics, from a config to the summary."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pass_sim as ps
from pass_sim.pipeline.launch import JobFailed
from pass_sim.study.metrics import BUILT_IN
from tests.helpers import made, own, scheme_file, shares, solved

pytestmark = pytest.mark.xdist_group("jobs")


def study(*schemes, **keys):
    return own(studies=[{"name": "s", "schemes": schemes, **keys}])


def test_options_are_passed_swept_and_shared_in_the_cache(tmp_path):
    scheme_file(tmp_path / "a.py", "assert type(options['n']) is int", share="options['n'] / 8")
    twice = [{"scheme": "a.py", "options": {"n": n}, "label": f"n is {n}"} for n in (2, 4)]
    names, out = made(tmp_path, study(*twice, compare_to="n is 4"))
    assert names == ["a.py:solve(n=2)", "a.py:solve(n=4)"] and shares(out) == [0.25] * 4 + [0.5] * 4
    names, out = made(tmp_path, study("a.py", "mrt", vary="options.n", values="2:2:6"), only="")
    table = ps.load(out).table("s")
    assert sorted(names) == ["a.py:solve(n=6)", "mrt"] and set(table.scheme) == {
        "a.py:solve",
        "mrt",
    }
    assert list(table["options.n"].unique()) == [2, 4, 6]


def test_words_and_a_second_key_reach_the_table_and_the_summary(tmp_path):
    keys = {
        "vary": "options.placement",
        "values": ["shared", "fixed"],
        "by": {"user_count": [1, 3]},
    }
    results = ps.load(made(tmp_path, study("tdma", metric="worst_rate", **keys), only="")[1])
    assert list(results.summary.value) == ["shared", "shared", "fixed", "fixed"]
    assert list(results.summary.user_count) == [1, 3, 1, 3] and set(results.summary.metric) == {
        "worst_rate"
    }
    truth = solved("tdma", 4, options={"placement": "fixed"}, user_count=3, min_rate=0).worst
    assert results.summary["mean"][3] == pytest.approx(truth.mean())


def test_a_users_metric_solves_nothing_and_follows_its_helpers(tmp_path):
    source = (
        "import pass_sim as ps, scale\ndef f(s, u, d): return scale.BY * ps.rates(s, u, d).sum()"
    )
    (tmp_path / "m.py").write_text(source)
    truth = pd.read_parquet(made(tmp_path, study("tdma"))[1] / "tables/s.parquet").sum_rate
    for factor in (2, 3):
        (tmp_path / "scale.py").write_text(f"BY = {factor}")
        names, out = made(tmp_path, study("tdma", metric="m.py:f"))
        np.testing.assert_allclose(
            pd.read_parquet(out / "tables/s.parquet").metric_value, factor * truth
        )
        assert not names
    (tmp_path / "scale.py").write_text("BY = None")
    with pytest.raises(JobFailed, match=r"metric m.py:f failed on drop 0 of tdma \(m.py, line 2\)"):
        made(tmp_path, study("tdma", metric="m.py:f"))


def test_labels_stay_text_everywhere(tmp_path):
    label = r"=$\frac{<b>&_%#"
    config = study(
        {"scheme": "mrt", "label": label}, title=label, xlabel=label, vary="n_eff", values=[1, 2]
    )
    out = made(tmp_path, config, only="")[1]
    assert "<b>&" not in (page := (out / "report.html").read_text()) and "&lt;b&gt;&amp;" in page
    assert r"=\$\textbackslash{}frac\{\textless{}b" in (out / "summary.tex").read_text()
    for name in ("summary.csv", "figures/s.csv"):
        assert set(pd.read_csv(out / name).label) == {f"'{label}"}


def test_power_is_averaged_in_watts_over_feasible_drops_and_paired_where_both_are():
    power, ours, theirs = (
        BUILT_IN["power_dbm"],
        np.array([0, 10, np.nan, 20]),
        np.array([0, 0, 0, np.nan]),
    )
    assert power.estimate(ours).mean == pytest.approx(10 * np.log10(111 / 3))
    assert power.difference(power.pairs(ours, theirs)).mean == pytest.approx(10 * np.log10(11 / 2))


@pytest.mark.parametrize("outages", [0, 3, 50])
def test_outage_has_a_binomial_interval(outages):
    found = BUILT_IN["outage"].estimate(1.0 * (np.arange(50) < outages))
    assert found[1:] == pytest.approx(stats.binomtest(outages, 50).proportion_ci())
