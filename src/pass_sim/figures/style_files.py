"""A user's Matplotlib style files. A look holds their texts, so a figure can be drawn again."""

import io
import logging
import re
import tempfile
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from pass_sim.errors import PassSimError
from pass_sim.files.text import decode, read_bytes
from pass_sim.study.look_keys import LINE_KEYS

_MAX_STYLE_MB = 1


def checked_texts(paths: Sequence[str]) -> list[str]:
    """What cannot be drawn is refused, before the run."""
    texts = [decode(read_bytes(Path(path), _MAX_STYLE_MB)) for path in paths]
    for path, text in zip(paths, texts, strict=True):
        for problem in _parsed(text)[1]:
            raise PassSimError(f"mplstyle: {path}: {_with_a_hint(problem)}")
    if (settings := settings_of(texts)).get("text.usetex"):
        raise PassSimError(
            "mplstyle: text.usetex is not supported. For mathematics in labels, give the study "
            "math: true."
        )
    _try_to_draw(settings)
    return texts


def settings_of(texts: Sequence[str]) -> dict[str, Any]:
    """The later ones hold. We name each file's format, and a cycle is only for lines."""
    found = {key: value for text in texts for key, value in _parsed(text)[0].items()}
    found.pop("savefig.format", None)
    if "axes.prop_cycle" in found:
        cycled = found.pop("axes.prop_cycle").by_key()
        if of_lines := {key: cycled[key] for key in LINE_KEYS if key in cycled}:
            found["axes.prop_cycle"] = cycler(**of_lines)
    return found


def _parsed(text: str) -> tuple[dict[str, Any], list[str]]:
    """The settings, and the problems, of which Matplotlib tells only its log."""
    said: list[str] = []
    found: dict[Any, Any]

    def keep(record: logging.LogRecord) -> bool:
        said.append(record.getMessage().strip().splitlines()[0])
        return False

    log = logging.getLogger("matplotlib")
    with tempfile.TemporaryDirectory() as folder:
        Path(file := f"{folder}/style").write_text(text, encoding="utf-8")
        log.addFilter(keep)
        try:
            found = dict(matplotlib.rc_params_from_file(file, use_default_template=False))
        except ValueError as error:
            found, said = {}, [str(error)]
        finally:
            log.removeFilter(keep)
    problems = [line for line in said if not line.startswith("Duplicate")]
    return found, [re.sub(f" in file '?{re.escape(file)}'?,", " in", line) for line in problems]


def _with_a_hint(problem: str) -> str:
    key = re.match(r"Bad key (\S+)", problem)
    near = get_close_matches(key[1], list(matplotlib.rcParams), 1) if key else []
    hint = " Write it as key: value." if problem.startswith("Missing colon") else ""
    return f"{problem.rstrip('.')}." + (f" Did you mean {near[0]}?" if near else hint)


def _try_to_draw(settings: dict[str, Any]) -> None:
    """Some values are valid one by one, and fail only together. Fonts have a check of their own."""
    fontless = {key: value for key, value in settings.items() if key != "font.family"}
    try:
        with matplotlib.style.context(["default", {"axes.grid": True}, fontless]):
            figure = Figure(figsize=(2, 2), layout="constrained")
            figure.subplots().plot([0, 1], linestyle="-")
            figure.savefig(io.BytesIO(), format="png", dpi=20)
    except Exception as error:  # Matplotlib raises many kinds
        raise PassSimError(f"mplstyle: Matplotlib cannot draw in this style: {error}") from None
