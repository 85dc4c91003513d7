"""The docs' samples run, and what they point to exists."""

import inspect
import os
import re
import shlex
import shutil

import pytest

import pass_sim as ps
from docs import reference
from docs.remake_figures import TUTORIALS, follow, illustrated_sections
from pass_sim.cli import _parser, main
from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from pass_sim.study.template import template
from tests.helpers import ROOT, command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The tutorials are followed whole, below.
WITH_SAMPLES = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.stem == "gallery"))
    for page in PAGES
    if re.search("```(python|yaml|sh)", page.read_text()) and page.stem not in TUTORIALS
]


def blocks(page, language):
    found = re.findall(rf"^( *)```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [re.sub(rf"^{indent}", "", text, flags=re.M) for indent, text in found]


def test_the_config_reference_is_what_the_code_writes():
    assert (ROOT / "config.yaml").read_text() == template(STUDIES)
    assert load_config([ROOT / "config.yaml"]) == load_config([STUDIES])


def test_the_python_reference_is_what_the_docstrings_say():
    assert reference.PAGE.read_text() == reference.page(), "run make docs"
    assert set(ps.__all__) <= {name for names in reference.GROUPS.values() for name in names}
    assert "|  |" not in reference.page()  # an attribute without a docstring


@pytest.mark.parametrize(
    "name", sorted({*ps.__all__} - {"SNAKEFILE", "System", *reference.MADE_BY_US})
)
def test_a_docstring_explains_every_argument(name):
    explained = re.findall(r"^    \**(\w+): ", inspect.getdoc(getattr(ps, name)), re.M)
    assert explained == list(inspect.signature(getattr(ps, name)).parameters)


@pytest.mark.parametrize("page", WITH_SAMPLES, ids=lambda page: page.name)
def test_samples_run_as_written(page, tmp_path, monkeypatch):
    """Whole runs take minutes, so their options and configs are checked instead."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "examples/learned/weights.pt").touch()  # which its training would write
    (tmp_path / "octave").touch(0o755)  # which a plan looks for, and does not start
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"Save this as\s`(.+)`:\s+```\w+\n([^`]*)", page.read_text()):
        for folder in (tmp_path, tmp_path / "examples"):
            (folder / name).write_text(text)
    for code in blocks(page, "python"):
        exec(code, {})
    for text in blocks(page, "yaml"):
        (tmp_path / "examples/sample.yaml").write_text(text)
        assert Plan(load_config([tmp_path / "examples/sample.yaml"])).solves
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "make":
            assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in words)
        elif program != "pass-sim":
            assert line.startswith(
                (
                    "source .venv/",
                    "python -m benchmarks",
                    "python examples/",
                    "pip install ",
                    "jupyter execute examples/",
                    "export ",
                )
            )
        elif "--dry-run" in words:
            assert "Would run" in command(*words)
        elif words[0] == "run":
            options = _parser().parse_args(words[: words.index("--") if "--" in words else None])
            assert Plan(load_config(options.config or None, options.set, None, STUDIES)).solves
        else:
            assert main(words) == 0


def tutorial(name):
    return (ROOT / f"docs/tutorial-{name}.md").read_text()


@pytest.mark.slow
def test_the_first_tutorial_ends_with_an_edited_figure(tmp_path):
    assert follow(tutorial("study").replace("drops: 100", "drops: 10"), tmp_path).exists()
    assert (tmp_path / "edited.pdf").read_bytes().startswith(b"%PDF")
    low, high = (ps.load(tmp_path / out).summary["mean"] for out in ("results", "higher"))
    assert high.mean() < low.mean()


@pytest.mark.slow
def test_the_second_tutorial_races_a_scheme(tmp_path):
    assert follow(tutorial("scheme"), tmp_path).read_bytes().startswith(b"\x89PNG")
    summary = ps.load(tmp_path / "results").summary
    mine = summary[summary.label == "Even spacing"]
    assert len(mine) == 4 and (mine["mean"] > 10).all() and mine.difference.notna().all()


@pytest.mark.slow
def test_in_the_third_tutorial_the_baselines_design_for_the_objective(tmp_path):
    assert follow(tutorial("goal").replace("drops: 20", "drops: 3"), tmp_path).exists()
    means = ps.load(tmp_path / "results").summary.pivot(
        index="value", columns="scheme", values="mean"
    )
    assert means.nulling[30] == pytest.approx(means.nulling[20], rel=5e-3)
    assert means.gaa[30] < 0.2 * means.nulling[30]


def test_the_gallery_has_every_example_and_its_figures_are_small():
    sections = illustrated_sections("gallery.md")
    for kind in ("yaml", "smk", "ipynb"):
        for example in ROOT.glob(f"examples/**/*.{kind}"):
            assert any(str(example.relative_to(ROOT)) in text for text in sections.values())
    figures = list(ROOT.glob("docs/figures/*"))
    others = [name for page in TUTORIALS for name in illustrated_sections(f"{page}.md")]
    assert {path.stem for path in figures} == {*sections, *others}
    assert sum(path.stat().st_size for path in figures) < 1.5e6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = target or page.name
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{target}#{anchor}"
    assert all((page.parent / path).exists() for path in re.findall(r'src="([^"]+)"', text))
    for path in re.findall(r"`([\w/]+/\w+\.(?:py|yaml))`", text):
        assert (ROOT / path).exists() or (ROOT / "src/pass_sim" / path).exists(), path
