"""A figure's look comes from the study file, and the defaults are fit for a journal."""

import json
import re
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import pass_sim as ps
from pass_sim import labels
from pass_sim.figures import fonts
from pass_sim.figures.palette import palette_of
from pass_sim.figures.render import stored_look
from pass_sim.pipeline.outputs import Outputs
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import ages, made, own, write_config

pytestmark = pytest.mark.xdist_group("jobs")
DRAWN = ("tables/", "figures/")
SWEEP = {"name": "s", "vary": "power_dbm", "values": [10, 20], "schemes": ["mrt", "conventional"]}


def drawn(folder, study, **config):
    return ps.load(made(folder, own(studies=[SWEEP | study], **config), DRAWN)[1]).plot("s")


def planned(folder, study, **config):
    file = write_config(folder / "config.yaml", own(studies=[SWEEP | study], **config))
    return Outputs(Plan(load_config([file])), folder / "results")


def colours(picture):
    with Image.open(picture) as image:
        return {"#" + bytes(rgb).hex() for _, rgb in image.convert("RGB").getcolors(2**24)}


def words(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def test_every_key_reaches_the_figure_and_restyling_scores_nothing(tmp_path):
    made(tmp_path, own(studies=[SWEEP]))
    before = ages(tmp_path / "results", "**/*.parquet")
    (tmp_path / "my.mplstyle").write_text('font.size: 11 # larger\ngrid.color: "#ff0000"\n')
    style = {"color": "teal", "marker": "d", "ls": [0, [4, 2]], "linewidth": 2}
    study = {
        "schemes": [{"scheme": "mrt", "style": style}, "conventional"],
        "axes": {"xlim": [5, None], "yscale": "log", "ylim": [1, 50], "yticks": [1, 20]},
        "figure": {"width": "page", "height": 3, "legend": "lower right"},
        "math": True,
        "ylabel": r"$\sum_u R_u$",
    }
    study["figure"] |= {"bands": False, "bound": False}
    figure = drawn(tmp_path, study, mplstyle="my.mplstyle")
    assert ages(tmp_path / "results", "**/*.parquet") == before
    (ax,) = figure.axes
    assert tuple(figure.get_size_inches()) == (7.16, 3)
    line = ax.lines[0]
    assert (line.get_color(), line.get_marker(), line.get_linewidth()) == ("teal", "d", 2)
    assert (ax.get_xlim()[0], ax.get_yscale(), ax.get_ylim()) == (5, "log", (1, 50))
    assert list(ax.get_yticks()) == [1, 20] and ax.get_ylabel() == r"$\sum_u R_u$"
    assert ax.yaxis.label.get_size() == 11 and ax.get_xgridlines()[0].get_color() == "#ff0000"
    assert not ax.collections and not figure.legends
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == [line.get_label() for line in ax.lines] == ["mrt", "conventional"]
    assert matplotlib.rcParams["font.size"] != 11


@pytest.mark.parametrize(
    ("study", "said"),
    [
        ({"schemes": [{"scheme": "mrt", "style": {"colour": "red"}}]}, "style: colour.*'color'"),
        ({"schemes": [{"scheme": "mrt", "style": {"color": "bluish"}}]}, "style: color cannot"),
        ({"schemes": [{"scheme": "mrt", "style": {"color": None}}]}, "needs its quotes"),
        ({"schemes": [{"scheme": "mrt", "style": {"marker": "star"}}]}, "style: marker cannot"),
        ({"schemes": [{"scheme": "mrt", "style": {"dashes": [0, 0]}}]}, "style: dashes cannot"),
        ({"schemes": [{"scheme": "mrt", "style": {"lw": -1}}]}, "style: linewidth should"),
        ({"schemes": [{"scheme": "mrt", "color": "red"}]}, "belongs under 'style'"),
        ({"xlim": [0, 1]}, "belongs under 'axes'"),
        ({"axes": {"xlim": [0]}}, "axes.xlim: give two numbers"),
        ({"axes": {"yscale": "semilog"}}, "axes.yscale: it should be 'linear'"),
        ({"axes": {"yscale": "log", "ylim": [0, 1]}}, "ylim must be above 0"),
        ({"axes": {"xscale": "log"}, "values": [0, 10]}, "xscale is log, which cannot show"),
        ({"axes": {"yscale": "log"}, "metric": "power_dbm"}, "in decibels already"),
        ({"figure": {"width": 88}}, "figure.width: give column, page"),
        ({"figure": {"legend": "northwest"}}, "figure.legend: there is no place"),
        ({"math": True, "title": r"$\frak{$"}, "title has mathematics that cannot be set"),
        ({"math": True, "xlabel": "cost in $"}, r"xlabel has a lone \$"),
        ({"cases": {"a": {"power_dbm": 1}}}, "under both vary and a case"),
        ({"cases": {"a": {}}, "by": {"antennas": [1]}}, "remove by"),
    ],
)
def test_a_bad_value_is_refused_before_the_run_with_its_key(tmp_path, study, said):
    with pytest.raises(ps.PassSimError, match=said):
        planned(tmp_path, study)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("font.sise: 9", "line 1 .* Did you mean font.size"),
        ("\nlines.linewidth: thick", "my.mplstyle: .*line 2 .*lines.linewidth"),
        ("lines.marker: star", "cannot draw in this style"),
        ("font.size 9", "key: value"),
        ("text.usetex: True", "math: true"),
    ],
)
def test_a_bad_style_file_is_refused_with_its_line(tmp_path, text, said):
    (tmp_path / "my.mplstyle").write_text(text)
    with pytest.raises(ps.PassSimError, match=f"mplstyle: .*{said}"):
        planned(tmp_path, {}, mplstyle="my.mplstyle")


def test_styles_stack_and_the_study_has_the_last_word(tmp_path):
    styles = {
        "a": "text.usetex: True\nfont.size: 12\nsavefig.bbox: tight\nsavefig.format: pgf # 粗",
        "b": "text.usetex: True\ntext.usetex: False\nfont.size: 10\n"
        "axes.prop_cycle: cycler(color=['r', 'g', 'b']) + cycler(hatch=['/', 'x', '.'])",
    }
    for (name, text), encoding in zip(styles.items(), ("gbk", "utf-16"), strict=True):
        (tmp_path / name).write_text(text, encoding)
    entries = ["mrt", {"scheme": "conventional", "style": {"color": "C2"}}]
    figure = drawn(
        tmp_path, {"schemes": entries, "figure": {"width": "column"}}, mplstyle=["a", "b"]
    )
    assert figure.axes[0].xaxis.label.get_size() == 10
    assert b"/MediaBox [ 0 0 252 " in (tmp_path / "results/figures/s.pdf").read_bytes()
    shown = colours(tmp_path / "results/figures/s.png")
    assert {"#ff0000", "#0000ff"} <= shown and "#008000" not in shown


def test_a_line_takes_matplotlibs_colours_fills_and_a_width_of_zero(tmp_path):
    entries = [
        {"scheme": "mrt", "style": {"color": "C0", "marker": "o", "fillstyle": "full"}},
        {"scheme": "conventional", "style": {"color": "C1", "marker": "o", "linewidth": 0}},
    ]
    filled, hollow, _ = drawn(tmp_path, {"schemes": entries}).axes[0].lines
    assert {"#1f77b4", "#ff7f0e"} <= colours(tmp_path / "results/figures/s.png")
    assert (filled.get_markerfacecolor(), hollow.get_markerfacecolor()) == ("C0", "none")


def test_any_letter_is_drawn_beside_mathematics(tmp_path, caplog):
    entries = [{"scheme": "conventional", "label": "Đề xuất"}]
    figure = drawn(tmp_path, {"schemes": entries, "by": {"noise_dbm": [-90, -80]}})
    figure.savefig(tmp_path / "again.png")
    assert any(word.startswith("Đề xuất, $") for word in words(figure)) and not caplog.text


def test_a_picture_of_release_4_keeps_its_style_and_colours(tmp_path):
    drawn(tmp_path, {})
    look = stored_look(picture := tmp_path / "results/figures/s.png")
    del look["meanings"]
    look["palette"]["mrt"]["color"] = "#E69F00"
    look["mplstyle"] = {"font.size": "11", "grid.color": "#ff0000", "font.family": "DejaVu Sans"}
    (notes := PngInfo()).add_text("pass-sim look", json.dumps(look))
    Image.new("1", (1, 1)).save(picture, pnginfo=notes)
    (ax,) = ps.load(tmp_path / "results").plot("s").axes
    assert ax.lines[0].get_color() == "#E69F00" and ax.xaxis.label.get_size() == 11
    assert ax.get_xgridlines()[0].get_color() == "#ff0000"


def test_a_family_that_is_not_installed_is_named_by_its_font(tmp_path):
    (tmp_path / "my.mplstyle").write_text("font.family: serif\nfont.serif: Nosuchfont")
    assert "Nosuchfont is not" in planned(tmp_path, {}, mplstyle="my.mplstyle").warnings[0]


def test_the_run_warns_of_characters_and_fonts_that_are_not_installed(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_best_for", lambda characters: None)
    (tmp_path / "my.mplstyle").write_text("font.family: No Such Font")
    font, characters = planned(tmp_path, {"title": "和速率 Δ"}, mplstyle="my.mplstyle").warnings
    assert "No Such Font is not installed" in font
    assert "characters 和速率," in characters and "Noto Sans CJK" in characters


def test_two_curves_never_look_alike_and_a_scheme_keeps_its_look():
    variants = [f"tdma(n={i})" for i in range(16)]
    crowd = [*variants, *(f"mine.py:f{i}" for i in range(15)), "tdma(knows_physics=false, n=3)"]
    palette = palette_of([crowd, [*BUILT_IN, *variants[:8], "mine.py:f0"]])
    for study in (crowd, [*BUILT_IN, *variants[:8]]):
        for one, other in combinations(map(palette.get, study), 2):
            assert (one["color"], one["marker"]) != (other["color"], other["marker"])
    alone = [palette_of([["mine.py:f0", *more]])["mine.py:f0"] for more in ([], ["gaa"])]
    assert alone[0]["color"] == alone[1]["color"]


def test_named_cases_are_groups_of_points_and_with_vary_they_are_curves(tmp_path):
    cases = {"Small $": {"length_m": 5}, "Large": {"length_m": 30, "width_m": 9}}
    apart = {"name": "t", "cases": cases, "schemes": SWEEP["schemes"]}
    results = ps.load(made(tmp_path, own(studies=[SWEEP | {"cases": cases}, apart]), DRAWN)[1])
    first, second, _ = (
        line for line in results.plot("t").axes[0].lines if line.get_label()[0] != "_"
    )
    assert first.get_linestyle() == "None" and (first.get_xdata() < second.get_xdata()).all()
    figure = results.plot("s")
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert set(lines) == {text.get_text() for text in figure.legends[0].get_texts()}
    assert lines[r"mrt, Small \$"][1] == first.get_ydata()[0]
    assert lines["conventional, Large"][1] == second.get_ydata()[1]


def test_figures_and_tables_use_the_fields_words(tmp_path):
    entries = [{"scheme": "tdma", "options": {"placement": "fixed"}, "system": {"height_m": 2}}]
    figure = drawn(tmp_path, {"by": {"array_axis": ["x", "y"]}, "schemes": [*entries, "mrt"]})
    latex = (tmp_path / "results/tables/s.tex").read_text()
    assert "tdma, fixed antennas, $d$ = 2 m, array along $y$" in words(figure)
    assert r"Transmit power, $P_\mathrm{max}$ (dBm) & Direction of the fixed array" in latex
    assert not re.search(r"[a-z]\\?_[a-z]", " ".join([latex, *words(figure)]).replace("_\\", ""))
    assert ps.System.model_fields.keys() <= labels.QUANTITIES.keys()


@pytest.mark.parametrize("text", ["a $5 fee", r"\$ and $x$", "$$", "和速率" * 12, "x" * 70])
def test_text_stays_text(text):
    label = labels.wrapped(labels.from_user(text, has_math=False), 20)
    assert len(labels.parts_of(label)) == 1
    assert re.sub(r"\s", "", labels.as_text(label)) == re.sub(r"\s", "", text)


def test_mathematics_is_never_broken_over_lines():
    lines = labels.wrapped(r"The rate $R_1 + R_2 + R_3$ with $\alpha = 1$ and more", 12).split("\n")
    assert len(lines) > 2 and np.all([line.count("$") % 2 == 0 for line in lines])
