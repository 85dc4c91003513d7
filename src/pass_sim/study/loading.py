"""From config files and `--set` to a valid Config, or to one message about what is wrong."""

import copy
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pass_sim.code_names import names_matlab, names_python
from pass_sim.errors import PassSimError, suggest
from pass_sim.files.text import decode, parse_yaml, read_bytes
from pass_sim.model.keys.settings import first_problem, remedy_for
from pass_sim.model.places.drops import RANDOM
from pass_sim.model.system import OPTIONS_OF, System
from pass_sim.optim.solver import Solver
from pass_sim.study.config import Audit, Config, Study
from pass_sim.study.entry_keys import Resources, SchemeEntry
from pass_sim.study.look_keys import LINE_KEYS, AxesKeys, FigureKeys

LOCAL_CONFIG = Path("config.yaml")
SECTIONS: dict[str, type[BaseModel]] = {"system": System, "solver": Solver, "audit": Audit}
_LOOK_SECTIONS: dict[str, type[BaseModel]] = {"axes": AxesKeys, "figure": FigureKeys}
MAX_CONFIG_MB = 1
M = TypeVar("M", bound=BaseModel)


def load_config(
    files: Sequence[Path] | None = None,
    sets: Sequence[str] = (),
    overrides: dict[str, Any] | None = None,
    default_studies: Path | None = None,
) -> Config:
    """Later sources override earlier ones key by key; a list replaces the list.

    With None for the files, config.yaml in the working folder is read if there is one.
    """
    data: dict[str, Any] = {}
    if files is None:
        files = [LOCAL_CONFIG] if LOCAL_CONFIG.is_file() else []
    for file in files:
        data = _merged(data, _read(file))
    if "studies" not in data and default_studies:
        data |= _read(default_studies)
    data = _merged(data, copy.deepcopy(overrides or {}))
    for assignment in sets:
        _assign(data, assignment)
    _anchor_paths(data, Path.cwd())
    return validated(Config, data)


def options_of(assignments: Sequence[str]) -> dict[str, Any]:
    """From --option KEY=VALUE. A value is YAML, or else plain text."""
    options = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise PassSimError(f"--option {assignment}: write KEY=VALUE, such as particles=50.")
        options[key] = text
        with suppress(PassSimError):
            value = parse_yaml(text, key)
            if text.startswith(tuple("[{'\"")) or isinstance(value, int | float) or text == "null":
                options[key] = value
    return options


def validated(model: type[M], data: dict[str, Any], prefix: str = "") -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise PassSimError(_message(model, data, first_problem(error), prefix)) from None


def _message(model: type[BaseModel], data: dict[str, Any], problem: Any, prefix: str) -> str:
    place, kind = list(problem["loc"]), problem["type"]
    if len(place) > 1 and place[0] == "studies":
        study = data["studies"][place[1]]
        named = (
            isinstance(study, dict) and isinstance(study.get("name"), str) and "name" not in place
        )
        model, place[1] = Study, study["name"][:64] if named else place[1]
        if len(place) > 4 and place[2] == "schemes":
            model = Resources if len(place) > 5 else SchemeEntry
        elif len(place) > 3:
            model = _LOOK_SECTIONS.get(place[2], model)
    elif len(place) > 1:
        model = SECTIONS.get(place[0], model)
    key = ".".join(str(part) for part in [prefix, *place] if part != "")
    if kind == "extra_forbidden":
        homes = [name for name, section in SECTIONS.items() if place[-1] in section.model_fields]
        if model is SchemeEntry and place[-1] in Resources.model_fields:
            homes.append("resources")
        if model is SchemeEntry and place[-1] in LINE_KEYS:
            homes.append("style")
        if model in (Study, *_LOOK_SECTIONS.values()):
            homes += [n for n, keys in _LOOK_SECTIONS.items() if place[-1] in keys.model_fields]
        hint = (
            f"It belongs under '{homes[0]}'." if homes else suggest(place[-1], model.model_fields)
        )
        return f"{key}: unknown key. {hint}"
    return f"{key}: {remedy_for(problem)}"


def _read(file: Path) -> dict[str, Any]:
    data = parse_yaml(decode(read_bytes(file, MAX_CONFIG_MB)), str(file))
    if not isinstance(data, dict | None):
        raise PassSimError(f"{file} must hold keys and values; `pass-sim init` writes an example.")
    # A section whose keys are all commented out reads as null.
    data = {k: v for k, v in (data or {}).items() if v is not None or k not in SECTIONS}
    _anchor_paths(data, file.absolute().parent)
    return data


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    if over.get("waveguide_ends_m"):  # they replace an earlier number
        result.pop("waveguides", None)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = _merged(base[key], value) if both else value
    return result


def _assign(data: dict[str, Any], assignment: str) -> None:
    """Apply KEY=VALUE. A dotted key reaches into sections, and into a study by its name."""
    key, equals, text = assignment.partition("=")
    *parents, last = key.strip().split(".")
    if not equals or not last:
        raise PassSimError(f"--set {assignment}: write KEY=VALUE, such as system.antennas=8.")
    node: Any = data
    for part in parents:
        if isinstance(node, list):
            studies = {str(item.get("name")): item for item in node if isinstance(item, dict)}
            if part not in studies:
                raise PassSimError(
                    f"--set {key}: no study is named '{part}'. {suggest(part, studies)}"
                )
            node = studies[part]
        elif isinstance(node, dict):
            node = node.setdefault(part, {})
    if not isinstance(node, dict):
        raise PassSimError(f"--set {key}: '{'.'.join(parents)}' has no key '{last}' to set.")
    merged = _merged(node, {last: parse_yaml(text, f"--set {key}")})
    node.clear()
    node.update(merged)


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    """Make the paths of users files, code and data absolute."""

    def path(name: Any) -> Any:
        return str(folder / os.path.expanduser(name)) if isinstance(name, str) else name

    def code(name: Any) -> Any:
        return path(name) if names_python(name) or names_matlab(name) else name

    def codes(names: Any) -> Any:
        return list(map(code, names)) if isinstance(names, list) else code(names)

    def files(keys: dict[str, Any]) -> dict[str, Any]:
        names = keys.get("files")
        return {"files": list(map(path, names))} if isinstance(names, list) else {}

    def entry(given: Any) -> Any:
        if not isinstance(given, dict):
            return code(given)
        return (
            given
            | files(given)
            | {key: code(given[key]) for key in ("scheme", "start", "formula") if key in given}
        )

    if "/" in str(data.get("matlab")):
        data["matlab"] = path(data["matlab"])
    if styles := data.get("mplstyle"):
        data["mplstyle"] = list(map(path, styles)) if isinstance(styles, list) else path(styles)
    studies = data.get("studies")
    for section in [data, *(studies if isinstance(studies, list) else [])]:
        if not isinstance(section, dict):
            continue
        for key in ("users", "listeners"):
            if section.get(key, RANDOM) != RANDOM:
                section[key] = path(section[key])
        if isinstance(section.get("schemes"), list):
            section["schemes"] = list(map(entry, section["schemes"]))
        cases = section["cases"].values() if isinstance(section.get("cases"), dict) else []
        entries = section["schemes"] if isinstance(section.get("schemes"), list) else []
        own = [each.get("system") for each in entries if isinstance(each, dict)]
        for keys in (section.get("system"), section.get("by"), *cases, *own):
            if isinstance(keys, dict):
                keys |= {key: codes(keys[key]) for key in OPTIONS_OF if key in keys}
                keys |= files(keys)
        if section.get("vary") in list(OPTIONS_OF) and "values" in section:
            section["values"] = codes(section["values"])
        if "metric" in section:
            section["metric"] = code(section["metric"])
