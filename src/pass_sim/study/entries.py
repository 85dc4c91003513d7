"""From the schemes that a study names to the entries that the harness runs."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pass_sim.code_names import python_name
from pass_sim.harness.entry import Entry, entry_of
from pass_sim.study.config import Study
from pass_sim.study.entry_keys import SchemeEntry
from pass_sim.study.points import State, under


def entries_of(study: Study, engine: str) -> list[Entry]:
    """A start that is another entry of the study has that entry's options and files."""
    found, among = [], {given.scheme for given in study.schemes}
    others = [each for each in study.schemes if each.start is None]
    for given in study.schemes:
        found.append(_entry(given, among, engine))
        if given.start is not None:
            by_label = [each for each in others if each.label == given.start]
            by_scheme = [each for each in others if each.scheme == given.start]
            start = (*by_label, *by_scheme, SchemeEntry(scheme=given.start))[0]
            found[-1] = replace(found[-1], start=_entry(start, among | {start.scheme}, engine))
    return found


def _entry(given: SchemeEntry, among: set[str], engine: str) -> Entry:
    how = ("options", "on_error", "timeout_s", "knows_errors", "knows_physics")
    return entry_of(
        given.scheme,
        engine=engine,
        depth=depth_of(given.scheme, among),
        files=tuple(given.files),
        **{key: getattr(given, key) for key in how},
    )


def with_swept_options(state: State, entry: Entry, takes: Collection[str]) -> Entry:
    chosen = {key: value for key, value in under("options", state.keys).items() if key in takes}
    return replace(entry, options={**entry.options, **chosen}) if chosen else entry


def depth_of(scheme: str, among: set[str]) -> int:
    """How many parts of a file's path tell it from the other schemes' files."""

    def parts(name: str) -> tuple[str, ...]:
        found = python_name(name)
        return Path(f"{found.file}:{found.function or 'solve'}" if found else name).parts

    mine, others = parts(scheme), {parts(other) for other in among} - {parts(scheme)}
    depth = 1
    while depth < len(mine) and any(other[-depth:] == mine[-depth:] for other in others):
        depth += 1
    return depth
