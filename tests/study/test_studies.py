"""Every kind of study, and every example, end to end at a small size."""

import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.paper import STUDIES
from pass_sim.paper.verdicts import verdicts, write_claims
from pass_sim.study.loading import load_config
from tests.helpers import ROOT, command, write_config

PAPERS = sorted(ROOT.glob("examples/papers/*.yaml"))
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("studies")]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """The paper's studies whole; the others at their first two values, and with quick trainings."""
    folder, studies = tmp_path_factory.mktemp("studies"), []
    for file in [STUDIES, *sorted(ROOT.glob("examples/*.yaml")), *PAPERS]:
        for study in (config := load_config([file])).studies:
            whole = file == STUDIES and not study.name.startswith("limit")
            fewer = {"values": study.values[:2]} if study.values and not whole else {}
            system = config.system.model_dump(exclude_defaults=True) | study.system
            fewer |= {"solver": {"effort": 0}} if file.stem in ("hall", "hardware") else {}
            studies.append(study.model_dump(exclude_unset=True) | fewer | {"system": system})
    (odd := folder / "_$<b>$.py").write_text((ROOT / "examples/my_scheme.py").read_text())
    studies.append(
        {"name": "file", "users": str(ROOT / "examples/users.csv"), "schemes": ["mrt", str(odd)]}
    )
    write_config(folder / "config.yaml", {"drops": 4, "audit": {"samples": 3}, "studies": studies})
    command("run", cwd=folder)
    return folder / "results"


def test_each_study_has_a_table_and_a_figure_fit_for_print(out):
    names = set(pd.read_csv(out / "summary.csv").study)
    assert len(names) == len(ps.load(out).summary.groupby("study")) > 25
    for name in names:
        pdf = (out / f"figures/{name}.pdf").read_bytes()
        assert b"/Type3" not in pdf and b"/FontFile2" in pdf and b"/MediaBox [ 0 0 252 " in pdf
        assert (out / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_report_embeds_its_figures_and_keeps_users_text_as_text(out):
    page = (out / "report.html").read_text()
    assert (
        page.count('src="data:image/png') == len(list(out.glob("tables/*.parquet")))
        and "://" not in page
    )
    assert "_$&lt;b&gt;$.py:solve" in page and "$<b>$" not in page


def test_a_users_file_decides_the_drops(out):
    table = pd.read_parquet(out / "tables/file.parquet").query("scheme == 'mrt'")
    truth = ps.solve("mrt", ps.System(), ps.read_users(ROOT / "examples/users.csv"))
    assert list(table.sum_rate) == list(truth.sum_rate)


def test_every_claim_is_measured_but_few_drops_decide_nothing(out):
    claims = pd.read_csv(out / "claims.csv", dtype={"figure": str})
    assert claims.value.notna().all()
    assert set(claims.verdict[claims.figure != "8"]) == {"inconclusive"}
    means = (
        ps.load(out)
        .summary.query("study == 'positions' and value == 200")
        .set_index("scheme")["mean"]
    )
    (value,) = claims.value[claims.claim.str.contains("A = 200")]
    assert value == pytest.approx(100 * means["matching"] / means["gaa"])


def test_a_claim_says_when_its_study_is_missing_or_at_other_settings(out, tmp_path):
    from pass_sim.files import store

    table, settings = (
        store.read(out / "tables/power.parquet"),
        store.about(out / "tables/power.parquet")["settings"],
    )
    settings["system"]["height_m"] = 5
    store.write(tmp_path / "power.parquet", [table], settings)
    write_claims(verdicts([tmp_path / "power.parquet"]), tmp_path / "claims.csv")
    claims = pd.read_csv(tmp_path / "claims.csv", dtype={"figure": str}).groupby("figure").first()
    assert claims.verdict["7"] == "not at the paper's settings" and "height_m" in claims.detail["7"]
    assert claims.verdict["10"] == claims.verdict["6a"] == "not run"


def test_each_figure_has_its_numbers_beside_it(out):
    summary = pd.read_csv(out / "summary.csv")
    for name in set(summary.study):
        assert len(pd.read_csv(out / f"figures/{name}.csv"))
    plotted = pd.read_csv(out / "figures/power.csv")
    assert list(plotted["mean"]) == list(summary.query("study == 'power'")["mean"])
    assert "MRT, continuous" in set(plotted.label)


def test_a_figure_shows_a_bound_only_where_it_applies(out):
    def legend(study):
        return [text.get_text() for text in ps.load(out).plot(study).legends[0].get_texts()]

    assert all("WDMA bound" in legend(study) for study in ("power", "fairest", "least-power"))
    assert not any(
        "bound" in "".join(legend(study)) for study in ("uplink-users", "position-bound")
    )


def test_a_verdict_that_rests_on_the_small_array_says_so(out):
    claims = pd.read_csv(out / "claims.csv")
    assert list(claims.caveat.notna()) == list(claims.claim.str.contains("conventional"))
    assert (out / "report.html").read_text().count("This rests on the paper") == 4
