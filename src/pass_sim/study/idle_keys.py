"""Refuse a key that can have no effect, before an axis or a legend claims that it has one.

A key that the entries share may be one that none of these schemes reads, so that schemes can come
and go. A flat curve is then the truth. An entry's own key must reach its scheme.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pass_sim.code_names import names_python
from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry
from pass_sim.labels import CASE
from pass_sim.model.goals.goal_keys import POWER_MODEL
from pass_sim.model.goals.objectives import ENERGY_EFFICIENCY
from pass_sim.model.keys.idle_keys import idle_keys, uses_the_room
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.places.drops import RANDOM
from pass_sim.model.system import (
    ARRAY_KEYS,
    OBJECTIVE_KEYS,
    RADIATION_KEYS,
    SEGMENT_KEYS,
    TRAVEL_KEYS,
    System,
)
from pass_sim.study.config import ONE_DROP, Config, Study
from pass_sim.study.points import State, swept_by, under

Reasons = dict[str, str]  # by key, why it has no effect
_OF_WAVEGUIDES = (
    *("n_eff", "attenuation_db_per_m", "placement_error_mm"),
    *RADIATION_KEYS,
    *SEGMENT_KEYS,
)


class _EntryAtPoint(NamedTuple):
    case: str | None
    place: int  # among the study's entries
    entry: Entry  # with any swept options
    system: System
    scoring_system: System


class KeyEffects:
    def __init__(
        self, config: Config, study: Study, states: list[State], entries: list[list[Entry]]
    ) -> None:
        """`entries` has a list for each of the `states`."""
        self._study = study
        self._draws_users = (study.users or config.users) == RANDOM and study.at is None
        self._all = [
            _EntryAtPoint(state.keys.get(CASE), place, *each)
            for state, own in zip(states, entries, strict=True)
            for place, each in enumerate(
                zip(own, state.systems, state.scoring_systems, strict=True)
            )
        ]

    def check(self, places: list[int]) -> None:
        """Each entry has one of those `places` in the config."""
        study = self._study
        refuse_idle(study.system, self.idle_for_any_scheme(), "system.")
        _refuse(swept_by(study), common(map(self._of_a_point, self._all)), "varying ")
        for name, keys in (study.cases or {}).items():
            idle = common(self._of_a_point(each) for each in self._all if each.case == name)
            refuse_idle(keys, idle, f"cases.{name}.")
        for place, given in enumerate(study.schemes):
            idle = common(self._of_an_entry(each) for each in self._all if each.place == place)
            refuse_idle(given.system, idle, f"schemes.{places[place]}.system.")

    def warnings(self) -> Iterator[str]:
        study, swept = self._study, swept_by(self._study)
        for key, reason in common(map(self._unread, self._all)).items():
            if key in swept:
                yield f"in {study.name}, no curve depends on {key}: {reason}."
        if given := {*study.solver, *under("solver", swept)}:
            read = {key for each in self._all for key in each.entry.route_in(each.system).settings}
            for key in sorted(given - read):
                yield f"in {study.name}, no scheme reads solver.{key}."

    def idle_for_any_scheme(self) -> Reasons:
        """At every point."""
        return common(self._in_the_system(each, has_array=True) for each in self._all)

    def _has_own_code(self, each: _EntryAtPoint) -> bool:
        has_functions = own_keys(each.system) or own_keys(each.scoring_system)
        return bool(each.entry.code or has_functions or names_python(self._study.metric))

    def _in_the_system(self, each: _EntryAtPoint, has_array: bool) -> Reasons:
        """A user's code may read the room and the model of power. A floor plan shows the room."""
        found = common(
            idle_keys(system, has_array) for system in (each.system, each.scoring_system)
        )
        has_own_code = self._has_own_code(each)
        if has_own_code or self._study.metric == ENERGY_EFFICIENCY.metric.name:
            found = {key: reason for key, reason in found.items() if key not in POWER_MODEL}
        if not has_own_code:
            found["variables"] = "only a function of your own can read them"
        is_shown = self._study.kind in ONE_DROP or not self._draws_users
        if not (uses_the_room(each.system, has_array) or has_own_code or is_shown):
            found["room_m"] = "the users stand in strips, not in the room; set user_area: room"
        return found

    def _for_its_antennas(self, each: _EntryAtPoint) -> Reasons:
        found = self._in_the_system(each, each.entry.is_on_array or bool(each.entry.code))
        return found if self._draws_users else found | {"user_area": "the users are given"}

    def _of_a_point(self, each: _EntryAtPoint) -> Reasons:
        """The study's objective scores an entry even if that designs for another."""
        replaced = self._study.schemes[each.place].system.keys() - OBJECTIVE_KEYS
        return dict.fromkeys(replaced, "each entry has its own") | self._for_its_antennas(each)

    def _of_an_entry(self, each: _EntryAtPoint) -> Reasons:
        found, scheme = self._for_its_antennas(each) | self._unread(each), each.entry.scheme
        if not scheme.any_goal and each.system.csi != "measured":
            said = (
                f"{scheme.name} designs for the sum rate alone, and the study's objective scores it"
            )
            found |= dict.fromkeys(OBJECTIVE_KEYS, said)
        return found

    def _unread(self, each: _EntryAtPoint) -> Reasons:
        """By one of our schemes, and by the scoring of its designs."""
        entry, name = each.entry, each.entry.scheme.name
        if self._has_own_code(each):
            return {}
        if entry.is_on_array:
            found = dict.fromkeys(_OF_WAVEGUIDES, f"{name} has fixed antennas, and no waveguides")
        else:
            found = dict.fromkeys(ARRAY_KEYS, f"{name} uses no fixed array")
        if name == "conventional" or entry.options.get("placement") == "fixed":
            found["antennas"] = f"{name} has one fixed antenna for each waveguide"
        if entry.is_on_array or entry.is_installed:
            found |= dict.fromkeys(TRAVEL_KEYS, f"{name} keeps its antennas where they are")
        elif entry.scheme.discrete:
            found["antenna_speed_m_s"] = f"{name} switches its sites at once"
        if not entry.scheme.discrete:
            found["positions"] = f"{name} uses no sites"
        if not entry.options.get("extra_streams"):
            found["users_cancel_extra"] = f"{name} sends no extra streams"
        return found


def common(each: Iterable[Reasons]) -> Reasons:
    """The keys that are idle in all of them, with the first few reasons."""
    found = list(each)
    keys = [key for key in found[0] if all(key in other for other in found)]
    return {key: "; ".join([*dict.fromkeys(other[key] for other in found)][:3]) for key in keys}


def refuse_idle(keys: Mapping[str, Any], idle: Reasons, prefix: str) -> None:
    """A full config states every default, so those pass."""
    usual = System().model_dump()
    _refuse([key for key, value in keys.items() if value not in (usual[key], None)], idle, prefix)


def _refuse(keys: Iterable[str], idle: Reasons, prefix: str) -> None:
    for key in (key for key in keys if key in idle):
        raise PassSimError(f"{prefix}{key} can have no effect: {idle[key]}.")
