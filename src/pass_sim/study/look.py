"""A study's look: what its figure, its LaTeX table and the report need beside its results."""

from collections.abc import Collection
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry
from pass_sim.labels import as_text, entry_label, from_user, literal, setting
from pass_sim.model.system import System, objective_of
from pass_sim.study.config import Study
from pass_sim.study.look_keys import AxesKeys, FigureKeys
from pass_sim.study.metric_choice import is_in_dbm
from pass_sim.study.points import State, varied_keys
from pass_sim.study.values import are_numbers

_PLAIN: dict[str, Any] = {
    **dict.fromkeys(["title", "xlabel", "ylabel", "caption"]),
    "math": False,
    "axes": AxesKeys().model_dump(),
    "figure": FigureKeys().model_dump(),
}


def plain_look(labels: list[str]) -> dict[str, Any]:
    own = {"entry_labels": [literal(label) for label in labels], "styles": [{}] * len(labels)}
    return _PLAIN | own | {"meanings": {}, "mplstyle": []}


def look_of(
    study: Study, entries: list[Entry], swept_options: Collection[str], states: list[State]
) -> dict[str, Any]:
    labels = []
    for e, (given, entry) in enumerate(zip(study.schemes, entries, strict=True)):
        options = {key: value for key, value in entry.options.items() if key not in swept_options}
        meanings = _meanings([state.systems[e] for state in states])
        keys = {meanings.get(key, key): value for key, value in given.system.items()}
        usual = entry_label(entry.scheme.name, options, keys)
        labels.append(from_user(given.label, study.math) if given.label else usual)
    own = {"entry_labels": labels, "styles": [given.style for given in study.schemes]}
    meanings = _meanings([state.system for state in states])
    return study.model_dump(include=set(_PLAIN)) | own | {"meanings": meanings}


def unswept_keys(study: Study, e: int, states: list[State]) -> list[str]:
    """An entry's own values of keys that the study varies, which its own label may not tell."""
    given, meanings = study.schemes[e], _meanings([state.systems[e] for state in states])
    varied = varied_keys(study)
    keys = [key for key in given.system if key in varied and given.label]
    return [as_text(setting(meanings.get(key, key), given.system[key])) for key in keys]


def _meanings(systems: list[System]) -> dict[str, str]:
    """For each key that has other words than usual in all these systems, the name of those."""
    first, *others = map(_meanings_in, systems)
    return {key: name for key, name in first.items() if all(o.get(key) == name for o in others)}


def _meanings_in(system: System) -> dict[str, str]:
    found: dict[str, str] = {}
    if system.waveguide_ends_m:
        width = "strip width" if system.user_area == "strips" else "room width"
        found |= {"height_m": "array height", "length_m": "room length", "width_m": width}
    if system.segments > 1:
        found |= {"antennas": "segment antennas", "positions": "segment sites"}
    if system.blockage_exponent != 1:
        found["blockage_per_m"] = "other blockage"
    if objective_of(system).saves_power:
        found["power_dbm"] = "power budget"
    return found


def check_axes(study: Study, settings: dict[str, Any]) -> None:
    """Against the metric, and the values along a sweep's x axis."""
    values, axes = settings["values"], study.axes
    _check_the_metrics_axis(study, settings["metric"], len(values))
    if study.kind not in ("sweep", "robustness"):
        return
    if len(values) == 1 or not are_numbers(values):
        names = "y" if len(values) == 1 else "x"  # one point is drawn as a row for each scheme
        for key in (f"{names}scale", f"{names}ticks"):
            if getattr(axes, key) is not None:
                raise PassSimError(f"axes.{key} is for numbers, but its {names} axis has names.")
    elif axes.xscale == "log" and min(values) <= 0:
        raise PassSimError(
            f"axes.xscale is log, which cannot show the value {min(values):g}; use symlog."
        )


def _check_the_metrics_axis(study: Study, metric: str, points: int) -> None:
    of_a_sweep = "xscale" if points == 1 else "yscale"
    keys = {"sweep": of_a_sweep, "robustness": of_a_sweep, "cdf": "xscale"}
    keys |= dict.fromkeys(["convergence", "timeline"], "yscale")
    key = keys.get(study.kind)
    if key and getattr(study.axes, key) == "log" and is_in_dbm(metric):
        raise PassSimError(
            f"axes.{key} is log, but {metric} is in decibels already, and a log axis cannot show "
            "0 dBm or less; remove it."
        )
