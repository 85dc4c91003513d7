"""Refuse a key that can have no effect, before an axis or a legend claims that it has one.

A key that is swept, or that a case or an entry has, must reach some scheme. One that all the
entries share need only matter to some possible scheme, so that schemes can come and go.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pass_sim.code_names import names_python
from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry
from pass_sim.labels import CASE
from pass_sim.model.arrays import FIXED
from pass_sim.model.drops import RANDOM
from pass_sim.model.goal_keys import POWER_MODEL
from pass_sim.model.idle_keys import idle_keys, uses_the_room
from pass_sim.model.objectives import ENERGY_EFFICIENCY
from pass_sim.model.own_code import own_keys
from pass_sim.model.system import ARRAY_KEYS, OBJECTIVE_KEYS, RADIATION_KEYS, SEGMENT_KEYS, System
from pass_sim.study.config import ONE_DROP, Config, Study
from pass_sim.study.points import State, swept_by, under

Reasons = dict[str, str]  # by key, why it has no effect
_OF_WAVEGUIDES = (
    *("n_eff", "attenuation_db_per_m", "placement_error_mm"),
    *RADIATION_KEYS,
    *SEGMENT_KEYS,
)


class KeyEffects:
    """Of one study. `entries` has, for each state, its entries with any swept options."""

    def __init__(
        self, config: Config, study: Study, states: list[State], entries: list[list[Entry]]
    ) -> None:
        self._study, self._states, self._entries = study, states, entries
        self._draws_users = (study.users or config.users) == RANDOM and study.at is None
        self._has_own_metric = names_python(study.metric)

    def check(self) -> None:
        study, states, each = self._study, range(len(self._states)), range(len(self._entries[0]))
        refuse_idle(study.system, self.idle_for_any_scheme(), "system.")
        swept = [key for key in under("", swept_by(study)) if key != CASE]
        _refuse(swept, common(self._shared(s, e) for s in states for e in each), "varying ")
        for name, keys in (study.cases or {}).items():
            own = [s for s in states if self._states[s].keys[CASE] == name]
            refuse_idle(
                keys, common(self._shared(s, e) for s in own for e in each), f"cases.{name}."
            )
        for e, given in enumerate(study.schemes):
            refuse_idle(
                given.system, common(self._own(s, e) for s in states), f"schemes.{e}.system."
            )
        for key in under("solver", swept_by(study)).keys() - self._solver_keys_read():
            raise PassSimError(f"varying solver.{key} can have no effect: no scheme reads it here.")

    def unread_solver_keys(self) -> list[str]:
        return sorted(self._study.solver.keys() - self._solver_keys_read())

    def idle_for_any_scheme(self) -> Reasons:
        """At every point."""
        return common(
            self._in_the_system(system, entry, has_array=True)
            for state, entries in zip(self._states, self._entries, strict=True)
            for system, entry in zip(
                state.scoring_systems + state.systems, 2 * entries, strict=True
            )
        )

    def _solver_keys_read(self) -> set[str]:
        return {
            key
            for state, entries in zip(self._states, self._entries, strict=True)
            for system, entry in zip(state.systems, entries, strict=True)
            for key in entry.in_system(system).settings
        }

    def _in_the_system(self, system: System, entry: Entry, has_array: bool) -> Reasons:
        """A user's code may read the room and the model of power. A floor plan shows the room."""
        found = idle_keys(system, has_array)
        has_own_code = bool(entry.code or own_keys(system)) or self._has_own_metric
        if has_own_code or self._study.metric == ENERGY_EFFICIENCY.metric.name:
            found = {key: reason for key, reason in found.items() if key not in POWER_MODEL}
        is_shown = self._study.kind in ONE_DROP or not self._draws_users
        if not (uses_the_room(system, has_array) or has_own_code or is_shown):
            found["room_m"] = "the users stand in strips, not in the room; set user_area: room"
        return found

    def _for_the_scheme(self, s: int, e: int) -> Reasons:
        state, entry = self._states[s], self._entries[s][e]
        has_array = entry.is_on_array or bool(entry.code)
        both = state.systems[e], state.scoring_systems[e]
        found = common(self._in_the_system(system, entry, has_array) for system in both)
        if not self._draws_users:
            found["user_area"] = "the users are given, not drawn"
        if entry.code or own_keys(state.systems[e]) or self._has_own_metric:
            return found
        name = entry.scheme.name
        if entry.is_on_array:
            found |= dict.fromkeys(_OF_WAVEGUIDES, f"{name} has fixed antennas, and no waveguides")
        else:
            found |= dict.fromkeys(ARRAY_KEYS, f"{name} uses no fixed array")
        if not entry.scheme.discrete:
            found["positions"] = f"{name} uses no sites"
        if not entry.options.get("extra_streams"):
            found["users_cancel_extra"] = f"{name} sends no extra streams"
        return found

    def _shared(self, s: int, e: int) -> Reasons:
        """Of a point's keys, for one entry. The study's objective scores every entry."""
        replaced = self._study.schemes[e].system.keys() - OBJECTIVE_KEYS
        found = dict.fromkeys(replaced, "each entry that could use it has its own")
        return found | self._for_the_scheme(s, e)

    def _own(self, s: int, e: int) -> Reasons:
        found, entry = self._for_the_scheme(s, e), self._entries[s][e]
        name = entry.scheme.name
        if not entry.scheme.any_goal and self._states[s].systems[e].csi != "measured":
            said = f"{name} designs for the sum rate alone, and the study's objective scores it"
            found |= dict.fromkeys(OBJECTIVE_KEYS, said)
        if not entry.code and (name == "conventional" or entry.options.get("placement") == FIXED):
            found["antennas"] = f"{name} has one antenna for each waveguide; try digital-array"
        return found


def common(each: Iterable[Reasons]) -> Reasons:
    """The keys that are idle in all of them, with the first few reasons."""
    found = list(each)
    keys = [key for key in found[0] if all(key in other for other in found)]
    return {key: "; ".join([*dict.fromkeys(other[key] for other in found)][:3]) for key in keys}


def refuse_idle(keys: Mapping[str, Any], idle: Reasons, prefix: str) -> None:
    """A full config states every default, so those pass."""
    usual = System().model_dump()
    stated = [key for key, value in keys.items() if key in idle and value not in (usual[key], None)]
    _refuse(stated, idle, prefix)


def _refuse(keys: Sequence[str], idle: Reasons, prefix: str) -> None:
    for key in (key for key in keys if key in idle):
        raise PassSimError(f"{prefix}{key} can have no effect: {idle[key]}.")
