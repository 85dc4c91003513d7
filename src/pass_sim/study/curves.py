"""A study's curves and points, as the settings that are stored with its table name them."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from pass_sim.code_names import name_of, names_python
from pass_sim.errors import PassSimError
from pass_sim.harness.entry import BLIND, Entry
from pass_sim.labels import CASE
from pass_sim.model.system import OPTIONS_OF
from pass_sim.study.config import Study, first_repeat
from pass_sim.study.points import State, under


def names_and_labels(
    study: Study, entries: list[Entry], swept_options: Collection[str]
) -> tuple[list[str], list[str]]:
    names = []
    for given, entry in zip(study.schemes, entries, strict=True):
        keys = {k: name_of(v) if names_python(v) else v for k, v in given.system.items()}
        options = {k: v for k, v in entry.options.items() if k not in swept_options}
        names.append(entry.name_with(options | keys))
    labels = [given.label or name for given, name in zip(study.schemes, names, strict=True)]
    refuse_repeats(names, labels)
    return names, labels


def refuse_repeats(names: list[str], labels: list[str]) -> None:
    if twice := first_repeat(names):
        raise PassSimError(f"schemes holds {twice} twice; remove one, or give it other options.")
    if twice := first_repeat(labels):
        raise PassSimError(f"two schemes have the label '{twice}'; change one.")


def curve_named(key: str, wanted: str, study: Study, names: list[str], labels: list[str]) -> int:
    """The place of the entry that a `key` names, by its label, its name or its scheme."""
    tail = Path(wanted).parts
    tail = tuple(part for part in tail if part not in ("..", "~"))
    by_file = [
        wanted in (name.partition("(")[0], given.scheme)
        or Path(given.scheme).parts[-len(tail) :] == tail
        for given, name in zip(study.schemes, names, strict=True)
    ]
    for matches in ([x == wanted for x in labels], [x == wanted for x in names], by_file):
        if sum(matches) == 1:
            return matches.index(True)
    raise PassSimError(f"{key} must be one of its schemes or labels: {', '.join(labels)}.")


def swept_settings(
    study: Study, states: list[State], columns: dict[str, list[Any]]
) -> dict[str, Any]:
    """What is swept, and the settings that all the points share."""
    vary = CASE if study.cases and not study.has_a_curve_per_case else study.vary
    by = next((key for key in columns if key != vary), None)
    in_cases = with_implied_keys({key for keys in (study.cases or {}).values() for key in keys})
    differing: dict[str, Any] = {part: set(under(part, columns)) for part in OPTIONS_OF.values()}
    differing |= dict.fromkeys([*columns, *in_cases], True)
    return {
        "vary": vary,
        "values": list(dict.fromkeys(columns[vary])) if vary else [None],
        "by": by,
        "by_values": list(dict.fromkeys(columns[by])) if by else [None],
        "system": states[0].system.model_dump(exclude=differing),
        # What each case has of those keys, whether or not it names them.
        "cases": study.cases
        and {s.keys[CASE]: s.system.model_dump(include=in_cases) for s in states},
        "solver": states[0].solver.model_dump(exclude=set(under("solver", columns))),
    }


def with_implied_keys(keys: Collection[str]) -> set[str]:
    return {*keys, "waveguides", "height_m"} if "waveguide_ends_m" in keys else set(keys)


def joined_notes(notes: dict[str, None]) -> str:
    """A curve's notes from all its points. An empty one is from a point that needs none."""
    said = "; ".join(filter(None, notes))
    return f"{said} at some points" if said not in ("", BLIND) and "" in notes else said


def simulated(settings: dict[str, Any]) -> list[str]:
    """The names of a study's entries, but for its formulas."""
    return [name for name in settings["schemes"] if name not in settings.get("formulas", ())]
