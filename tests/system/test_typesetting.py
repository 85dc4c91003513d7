"""Our tables in LaTeX, and labels in Chinese, Japanese and Korean with an installed font."""

import warnings

import pytest

import pass_sim as ps
from tests.helpers import command, write_config

pytestmark = pytest.mark.system


def test_latex_compiles_each_studys_table(tmp_path):
    odd = r"[a] 5% & $x_1^2 #~ \input{no} <b>"
    entries = [{"scheme": "mrt", "label": odd}, {"scheme": "tdma", "system": {"noise_dbm": -80}}]
    studies = [
        {"name": "one", "schemes": entries},
        {"name": "two", "vary": "power_dbm", "values": [-10, 0], "by": {"array_axis": ["x", "y"]}},
        {"name": "cases", "cases": {odd: {}, "*": {"antennas": 2}}},
        {"name": "math", "math": True, "schemes": [{"scheme": "mrt", "label": r"$\alpha_1$ & co"}]},
    ]
    signs = "α = 0.5, N ≥ 4, σ₁² ≈ 3 µW, −1° → ∞, é ß"
    mathematics = r"$P_\text{max}$, $\boldsymbol{w}$, $\mathbb{E}$, $α_β ≤ é & x^−$"
    studies += [
        {"name": "signs", "schemes": [{"scheme": "mrt", "label": signs}]},
        {"name": "small", "vary": "blockage_per_m", "values": [1e-5, 2.5e-5]},
        {"name": "outage", "system": {"objective": "min-power", "min_rate": 7}},
    ]
    plain = [f"tables/{study['name']}" for study in studies]
    for name, label in (("ams", mathematics), ("accents", "Đorđe ą")):
        studies.append({"name": name, "math": True, "schemes": [{"scheme": "mrt", "label": label}]})
    studies = [{"schemes": entries} | study for study in studies]
    write_config(tmp_path / "config.yaml", {"drops": 3, "studies": studies})
    command("run", cwd=tmp_path)
    for files, packages in (
        (plain, ""),
        (["tables/ams"], r"\usepackage{amsmath, amssymb}"),
        (["summary"], r"\usepackage{amsmath, amssymb} \usepackage[T1]{fontenc}"),
    ):
        body = "\n\n".join(rf"\input{{results/{file}}}" for file in files)
        (tmp_path / "paper.tex").write_text(
            f"\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\n\\end{{document}}\n"
        )
        flags = "-interaction=batchmode", "-halt-on-error", "-no-shell-escape"
        command(*flags, "paper.tex", program="pdflatex", cwd=tmp_path)


def test_labels_in_other_scripts_get_a_font_that_has_them(tmp_path):
    entries = [{"scheme": "mrt", "label": "所提方案 $N = 4$"}, {"scheme": "tdma", "label": "제안"}]
    study = {"name": "s", "title": "和速率とその上界", "math": True, "schemes": entries}
    write_config(tmp_path / "config.yaml", {"drops": 3, "studies": [study]})
    assert "warning" not in command("run", cwd=tmp_path)
    assert "lyph" not in (tmp_path / "results/logs/figures/s.log").read_text()
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as for a missing glyph
        ps.load(tmp_path / "results").plot("s").savefig(tmp_path / "again.pdf")
