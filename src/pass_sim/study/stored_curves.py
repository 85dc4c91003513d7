"""Reading a study's table: its settings, its curves, and the system at each point."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from pass_sim.files import old_formats, store
from pass_sim.harness.columns import flat
from pass_sim.labels import CASE
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import in_drop
from pass_sim.model.system import LIST_KEYS, OPTIONS_OF, System
from pass_sim.numerics.arrays import Floats
from pass_sim.study.curves import simulated
from pass_sim.study.look import plain_look
from pass_sim.study.points import layered

_SCORES = ["feasible", "sum_rate", "bound", "bound_applies", "metric_value"]


class Curve(NamedTuple):
    """One scheme's rows at one point."""

    value: Any
    by: Any
    scheme: str
    label: str
    rows: pa.Table
    steps: int = 1  # its rows for each drop

    @property
    def counted(self) -> Floats:
        """The study's metric on each drop, or each step."""
        return flat(self.rows["metric_value"])


def settings_of(table: str | Path) -> dict[str, Any]:
    """With a plain look, since a study's own is stored with its picture."""
    settings = old_formats.settings_in(table)
    return plain_look(settings["labels"]) | settings


def curves(table: str | Path, *more: str) -> Iterator[Curve]:
    """The scores, and `more` columns, one curve at a time. Without rows, each has one of `sums`."""
    settings = settings_of(table)
    each = product(settings["values"], settings["by_values"], simulated_entries(settings))
    found = [Curve(value, by, scheme, label, None) for value, by, (scheme, label) in each]
    if settings["has_walks"]:
        found = [curve._replace(steps=int(keys_at(settings, curve)["steps"])) for curve in found]
    if settings["keep_rows"]:
        sizes = [settings["drops"] * curve.steps for curve in found]
        blocks = old_formats.blocks(table, list(dict.fromkeys([*_SCORES, *more])), sizes)
    else:
        blocks = store.blocks(table, ["sums"], [1] * len(found))
    return (curve._replace(rows=block) for curve, block in zip(found, blocks, strict=True))


def first_rows(table: str | Path) -> list[Curve]:
    """With all that a picture of one drop needs. Of a walk, that is its first step."""
    each = curves(table, "users_m", "slots", "listeners_m", "listener_power_w", "secrecy_rate")
    return [curve._replace(rows=curve.rows[:1]) for curve in each]


def simulated_entries(settings: dict[str, Any]) -> list[tuple[str, str]]:
    """The names and labels of those that have rows."""
    labels = dict(zip(settings["schemes"], settings["labels"], strict=True))
    return [(name, labels[name]) for name in simulated(settings)]


def keys_at(settings: dict[str, Any], curve: Curve) -> dict[str, Any]:
    """The system's and the solver's keys at a curve's point, but for its entry's own."""
    swept = {settings["vary"]: curve.value, settings["by"]: curve.by}
    keys = {key.removeprefix("solver."): value for key, value in swept.items() if key}
    case = (settings["cases"] or {}).get(keys.get(CASE), {})
    return System().model_dump() | settings["system"] | settings["solver"] | case | keys


def system_at(settings: dict[str, Any], curve: Curve) -> System:
    keys = keys_at(settings, curve)
    for key, value in list(keys.items()):
        section, _, name = key.partition(".")
        if section in OPTIONS_OF.values() and name:
            keys[section] = keys[section] | {name: value}
        elif value == "null" or (key in LIST_KEYS and isinstance(value, str) and not is_own(value)):
            keys[key] = json.loads(value)
    own = settings["entry_systems"][settings["schemes"].index(curve.scheme)]
    keys = layered(keys, {"waveguide_ends_m": keys["waveguide_ends_m"]}, own)
    return System(**{k: v for k, v in keys.items() if k in System.model_fields})


def first_drop_at(settings: dict[str, Any], curve: Curve) -> System:
    """The same, with the first drop's own obstacles."""
    return in_drop(system_at(settings, curve), settings["seed"], 0)
