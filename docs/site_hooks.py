"""What MkDocs needs for pages that are written to be read in the repository.

The site works without a network: equations become MathML, and the files outside docs/ that a page
links to are copied into the site.
"""

import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")
_EQUATION = re.compile(r"^```math\n(.*?)```", re.M | re.S)
_IMAGE = re.compile(r'<img src="([^"]+)" width="(\d+)" alt="([^"]*)">')
_WIDER = 1.4  # the site's column is wider than a picture needs in the repository


def on_files(files: Files, config: Any) -> Files:
    """Adds a page for each linked file or folder. One that is missing stays a broken link."""
    pages = [page.content_string for page in files.documentation_pages()]
    paths = {ROOT / link for text in pages for link in _OUTSIDE.findall(text)}
    paths |= {file for path in paths for file in _files_in(path)}
    for path in sorted(path for path in paths if path.exists()):
        name = f"source/{path.relative_to(ROOT)}.md"
        files.append(File.generated(config, name, content=_listing(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri.startswith("source/"):
        return markdown
    markdown = _OUTSIDE.sub(lambda link: f"](source/{link[1].rstrip('/')}.md)", markdown)
    # As Markdown, a picture's path is checked too.
    markdown = _IMAGE.sub(
        lambda image: f"![{image[3]}]({image[1]}){{width={int(image[2]) * _WIDER:.0f}}}", markdown
    )
    return _EQUATION.sub(
        lambda block: f'<div class="equation">{convert(block[1], display="block")}</div>', markdown
    )


def _files_in(folder: Path) -> list[Path]:
    endings = (".py", ".yaml", ".smk", ".m")
    return sorted(file for file in folder.glob("*") if file.suffix in endings)


def _listing(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT)}`\n\n"
    if path.is_dir():
        return title + "".join(f"- [{f.name}]({path.name}/{f.name}.md)\n" for f in _files_in(path))
    return f"{title}````text\n{path.read_text()}\n````\n"
