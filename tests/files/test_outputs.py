"""The command line's files, the summary and the stored format."""

import codecs
import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import stats
from scipy.io import loadmat

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.files import store
from pass_sim.files.atomic import atomic
from pass_sim.files.export import write_csv
from pass_sim.files.latex import write_latex
from pass_sim.pipeline.folder import tidy
from pass_sim.pipeline.outputs import Outputs
from pass_sim.study.config import Config
from pass_sim.study.plan import Plan
from pass_sim.study.summary import summarise
from tests.helpers import ROOT, TINY, solved


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("scheme", ["discrete-adaptive", "tdma"])
def test_every_format_holds_the_same_results(scheme):
    assert main(["solve", "--scheme", scheme, "--set", "drops=5", "--out", "r.parquet"]) == 0
    assert main(["export", "r.parquet", "r.csv"]) == main(["export", "r.parquet", "r.mat"]) == 0
    truth, flat, mat = solved(scheme, 5), pd.read_csv("r.csv"), loadmat("r.mat")
    for rates in (
        np.stack(pd.read_parquet("r.parquet").rates),
        flat[["rates_0", "rates_1"]],
        mat["rates"],
    ):
        np.testing.assert_allclose(rates, list(truth.rates), rtol=1e-15)
    for drop, layout in enumerate(truth.positions_m):
        assert [x for x in mat["positions_m"][drop, 1] if not np.isnan(x)] == layout[1]
    assert json.loads(mat["settings"][0])["system"]["antennas"] == 4
    assert ("slot_precoder_re" in mat) == (scheme == "tdma")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "--scheme", "gaa", "--out", "r.xlsx"], "ends in .parquet"),
        (["solve", "--scheme", "gaa", "--out", "u.csv/r.csv"], "cannot write"),
        (["solve", "--scheme", "gaa", "--users", "u.csv", "--out", "u.csv"], "is the users file"),
        (["solve", "--scheme", "gaa", "--users", "none.csv"], "No such file"),
        (
            ["solve", "--scheme", "gaa", "--users", "u.csv", "--set", "system.waveguides=3"],
            "2 users",
        ),
        (["export", "u.csv", "r.mat"], "not Parquet"),
        (["init", "u.csv"], "exists already"),
        (["run", "--out", "u.csv"], "cannot write to"),
        (["run", "--profile", "slurmm"], "Did you mean 'slurm'?"),
    ],
)
def test_a_bad_command_is_refused_and_loses_nothing(tmp_path, capsys, arguments, words):
    text = (ROOT / "examples/users.csv").read_text()
    (tmp_path / "u.csv").write_text(text)
    assert main(arguments) == 2 and words in capsys.readouterr().err
    assert os.listdir() == ["u.csv"] and (tmp_path / "u.csv").read_text() == text


def test_a_full_disk_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(ps.PassSimError, match="No space left"), atomic("a") as temporary:
        temporary.write_text("ne")
        raise OSError(errno.ENOSPC, "")
    assert os.listdir() == ["a"] and (tmp_path / "a").read_text() == "old"


@pytest.mark.parametrize("place", [".", "tables", "solves/gaa/key"])
def test_tidying_removes_our_half_written_files_and_no_others(tmp_path, place):
    unfinished = atomic(tmp_path / place / "a.parquet")
    unfinished.__enter__().write_text("half")
    (tmp_path / place / "notes.partial").write_text("mine")
    tidy(Outputs(Plan(Config(**TINY)), tmp_path))
    assert os.listdir(tmp_path / place) == ["notes.partial"]


def test_the_summary_counts_outages_as_zero_and_pairs_its_differences(tmp_path):
    a, b = np.array([10.0, 12, 14, 16]), np.array([9.0, 11.5, 3, 15])
    rows = pd.DataFrame(
        {"scheme": ["a"] * 4 + ["=b_1"] * 4, "sum_rate": [*a, *b], "feasible": np.append(a, b) > 4}
    )
    rows = rows.assign(
        bound=20.0,
        bound_applies=True,
        seconds=1.0,
        metric_value=rows.sum_rate * rows.feasible,
        violations=[[]] * 6 + [["power"], []],
        excess=[[]] * 6 + [[0.5], []],
    )
    store.write(
        "t.parquet",
        [pa.Table.from_pandas(rows)],
        {
            "name": "t",
            "kind": "sweep",
            "vary": "n_eff",
            "values": [1],
            "compare_to": "a",
            "drops": 4,
            "schemes": ["a", "=b_1"],
            "system": {},
            "solver": {},
        },
    )
    summary, settings = summarise("t.parquet")
    row, counted = summary.iloc[1], b * (b > 4)
    assert (row["mean"], row.outage, row.mean_feasible, row.violations) == (
        8.875,
        0.25,
        35.5 / 3,
        "power: 1",
    )
    assert (row.ci_low, row.ci_high) == pytest.approx(
        np.maximum(stats.ttest_1samp(counted, 0).confidence_interval(), 0)
    )
    assert (row.difference_low, row.difference_high) == pytest.approx(
        stats.ttest_rel(counted, a).confidence_interval()
    )
    write_csv(summary, "s.csv")
    write_latex(summary, {"studies": [settings]}, "s.tex")
    assert pd.read_csv("s.csv").scheme[1] == "'=b_1"
    assert r"$n_\mathrm{eff}$ & a & =b\_1 \\" in (tmp_path / "s.tex").read_text()


def test_a_flipped_byte_is_noticed(tmp_path):
    store.write("t.parquet", [pa.table({"x": np.random.default_rng(0).random(1000)})], {})
    data = bytearray((tmp_path / "t.parquet").read_bytes())
    data[500] ^= 1
    (tmp_path / "t.parquet").write_bytes(data)
    with pytest.raises(ps.PassSimError, match=r"t\.parquet is damaged"):
        store.read("t.parquet")


def test_a_newer_format_is_refused():
    about = json.dumps({"format_version": store.FORMAT_VERSION + 1, "package_version": "9"})
    pq.write_table(pa.table({"x": [1]}).replace_schema_metadata({"pass_sim": about}), "t.parquet")
    with pytest.raises(ps.PassSimError, match="upgrade"):
        store.read("t.parquet")


@pytest.mark.parametrize("version", [1, 2, 3, "3-listeners", 4])
def test_stored_results_open_whole(version, tmp_path):
    """Never remake these files: they stand for users' stored results."""
    folder = ROOT / f"tests/data/format-{version}"
    for path in folder.glob("*.parquet"):
        np.testing.assert_equal(store.read(path).to_pylist(), pq.read_table(path).to_pylist())
        assert main(["export", str(path), "r.mat"]) == 0
    assert main(["export", str(folder / "summary.parquet"), "r.tex"]) == 0
    summary, settings = summarise(folder / "table.parquet")
    assert f"${summary['mean'][0]:.2f}" in (tmp_path / "r.tex").read_text()
    np.testing.assert_allclose(summary["mean"], store.read(folder / "summary.parquet")["mean"])
    (tmp_path / "old/tables").mkdir(parents=True)
    shutil.copy(folder / "table.parquet", tmp_path / "old/tables/t.parquet")
    shutil.copy(folder / "summary.parquet", tmp_path / "old")
    results = ps.load(tmp_path / "old")
    assert list(results.summary.label) == list(summary.label) and results.plot("t").axes[0].lines
    assert set(pq.read_schema(folder / "table.parquet").names) <= set(results.table("t"))
    row = store.read(folder / "table.parquet").to_pylist()[0]
    system = ps.System(**settings["system"])
    if version != 4:
        rates = ps.rates(system, row["users_m"], row["positions_m"], row["powers_w"])
        np.testing.assert_allclose(rates, row["rates"])
    table = results.table("t")
    for row in table[table.value == table.value[0]].itertuples():
        np.testing.assert_allclose(ps.rates(system, row.users_m, ps.design_of(row)), row.rates)


def test_text_that_is_not_ascii_reaches_excel_and_matlab():
    assert main(["solve", "--scheme=mrt", "--set=drops=2", "--label=Đề 本", "--out=r.parquet"]) == 0
    assert main(["export", "r.parquet", "r.csv"]) == main(["export", "r.parquet", "r.mat"]) == 0
    assert Path("r.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"drop,")
    assert pd.read_csv("r.csv").label.tolist() == ["Đề 本"] * 2
    assert [cell.item() for cell in loadmat("r.mat")["label"][:, 0]] == ["Đề 本"] * 2
