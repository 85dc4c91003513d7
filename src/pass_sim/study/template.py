"""The commented config that `pass-sim init` writes. config.yaml is a copy of it."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from pass_sim.study.config import Config, Study
from pass_sim.study.entry_keys import SchemeEntry
from pass_sim.study.loading import SECTIONS
from pass_sim.study.look_keys import AxesKeys, FigureKeys

_HEADER = """\
# Every value is the default. Your own config needs only the keys that differ; a list replaces
# the list. Paths are relative to this file.
"""


def template(studies: Path) -> str:
    lines = [_HEADER, *_keys(Config, "")]
    for name, model in SECTIONS.items():
        lines += ["", f"{name}: # {Config.model_fields[name].description}", *_keys(model, "  ")]
    lines += _described("Each study gives one table and one figure. Its keys:", Study)
    lines += _described("An entry under schemes has these keys:", SchemeEntry)
    lines += _described("A study's axes have these:", AxesKeys)
    lines += _described("And its figure these:", FigureKeys)
    return "\n".join([*lines, studies.read_text(encoding="utf-8")])


def _keys(model: type[BaseModel], indent: str) -> Iterator[str]:
    for key, field in model.model_fields.items():
        if key not in (*SECTIONS, "studies"):
            is_word = field.default is None or isinstance(field.default, bool)
            setting = f"{indent}{key}: {json.dumps(field.default) if is_word else field.default}"
            yield f"{setting:<31} # {field.description}"


def _described(heading: str, model: type[BaseModel]) -> list[str]:
    keys = [f"#   {key + ':':<16}{field.description}" for key, field in model.model_fields.items()]
    return ["", f"# {heading}", *keys]
