"""The docs' samples run, and what they point to exists."""

import os
import re
import shlex
import shutil

import pytest

import pass_sim as ps
from docs.remake_figures import follow, illustrated_sections
from pass_sim.cli import _parser, main
from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from pass_sim.study.template import template
from tests.helpers import ROOT, command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    found = re.findall(rf"^( *)```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [re.sub(rf"^{indent}", "", text, flags=re.M) for indent, text in found]


def test_the_config_reference_is_what_the_code_writes():
    assert (ROOT / "config.yaml").read_text() == template(STUDIES)
    assert load_config([ROOT / "config.yaml"]) == load_config([STUDIES])


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_samples_run_as_written(page, tmp_path, monkeypatch):
    """Whole runs take minutes, so their options and configs are checked instead."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "examples/learned/weights.pt").touch()  # which its training would write
    (tmp_path / "octave").touch(0o755)  # which a plan looks for, and does not start
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"as `(\w+\.py)`:\s*```python\n(.*?)```", page.read_text(), re.S):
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


@pytest.mark.slow
def test_the_walk_leads_from_an_empty_folder_to_a_figure(tmp_path):
    (walk,) = illustrated_sections("own-scheme.md").values()
    assert follow(walk, tmp_path).read_bytes().startswith(b"\x89PNG")
    summary = ps.load(tmp_path / "results").summary
    mine = summary[summary.label == "Even spacing"]
    assert len(mine) == 4 and (mine["mean"] > 10).all() and mine.difference.notna().all()


@pytest.mark.slow
def test_the_walk_leads_from_a_function_to_baselines_that_design_for_it(tmp_path):
    (walk,) = illustrated_sections("goals.md").values()
    assert follow(walk.replace("drops: 20", "drops: 3"), tmp_path).exists()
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
    walks = {*illustrated_sections("own-scheme.md"), *illustrated_sections("goals.md")}
    assert {path.stem for path in figures} == {*sections, *walks}
    assert sum(path.stat().st_size for path in figures) < 1.5e6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    assert all((page.parent / path).exists() for path in re.findall(r'src="([^"]+)"', text))
    for path in re.findall(r"`([\w/]+/\w+\.(?:py|yaml))`", text):
        assert (ROOT / path).exists() or (ROOT / "src/pass_sim" / path).exists(), path
