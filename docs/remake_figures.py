"""Make the manual's figures again, by doing what its pages tell a reader to do.

Give names, such as `physics`, to make only those. Results stay in .gallery/, so a second time is
quick. Some examples need PyTorch, Sionna RT or Octave: see docs/development.md.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
TUTORIALS = ("tutorial-study", "tutorial-scheme", "tutorial-goal")
_BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\s*)?```(\w+)\n(.*?)```", re.S)
_WIDTH = 700  # pixels


def illustrated_sections(page: str) -> dict[str, str]:
    """The sections of a page that show a figure, by its name. A tutorial is one section."""
    text = (DOCS / page).read_text()
    sections = [text] if page.startswith("tutorial") else re.split(r"^#+ ", text, flags=re.M)
    return {
        shown[1]: section
        for section in sections
        if (shown := re.search(r'<img src="figures/([\w-]+)\.png"', section))
    }


def follow(section: str, folder: Path, python: Path = Path(sys.executable)) -> Path:
    """Save its files in the folder, and run its commands there. Returns its first picture."""
    picture = re.findall(r"`([\w/-]+\.png)`", section)[0]
    (folder / picture).unlink(missing_ok=True)
    path = os.pathsep.join([str(python.parent), os.environ["PATH"]])
    for name, language, text in _BLOCK.findall(section):
        if name:
            (folder / name).write_text(text)
        elif language == "sh":
            subprocess.run(
                ["sh", "-ec", text], cwd=folder, env=os.environ | {"PATH": path}, check=True
            )
    return folder / picture


def save_small(picture: Path, name: str) -> None:
    with Image.open(picture) as whole:
        image = whole.convert("RGB")
    image.thumbnail((_WIDTH, 2 * _WIDTH), Image.Resampling.LANCZOS)
    small = image.quantize(128, Image.Quantize.MAXCOVERAGE)  # which keeps the bands' pale tints
    small.save(DOCS / f"figures/{name}.png", optimize=True)


def main(names: list[str]) -> None:
    pages = {page: illustrated_sections(f"{page}.md") for page in (*TUTORIALS, "gallery")}
    known = [name for sections in pages.values() for name in sections]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no figure {unknown.pop()}. There are {', '.join(known)}.")
    failed = []
    for page, sections in pages.items():
        folder = DOCS.parent / ".gallery" / page
        shutil.copytree(DOCS.parent / "examples", folder / "examples", dirs_exist_ok=True)
        for name in (name for name in sections if name in (names or known)):
            print(f"--- {name}", flush=True)
            try:
                save_small(follow(sections[name], folder), name)
            except subprocess.CalledProcessError:
                failed.append(name)
    if failed:
        sys.exit(f"These failed, and are left as they were: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
