"""Every design that a built-in scheme starts from, in any physics and for any goal.

A scheme never runs another. It finds their designs in its `Problem`, in the order given here.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pass_sim.model.goals.goal_keys import (
    has_exact_goal,
    has_own_goal,
    has_tuned_goal,
    with_basic_goal,
    with_simpler_goal,
    with_sum_rate,
)
from pass_sim.model.goals.objectives import BEST_COMMON_RATE, MAX_MIN
from pass_sim.model.places.segments import AGGREGATION, MULTIPLEXING, SELECTION, without_segments
from pass_sim.model.system import (
    OPTIONS_OF,
    PHYSICS_KEYS,
    System,
    has_position_errors,
    is_overloaded,
    objective_of,
    other_physics,
    with_defaults,
)
from pass_sim.schemes.limits import more_streams
from pass_sim.schemes.refusals import refusal
from pass_sim.schemes.registry import BUILT_IN, Scheme

_TRIES = 4  # of the search for fairness, each with other random numbers


@dataclass(frozen=True, eq=False)
class Start:
    """One scheme in one system."""

    scheme: Scheme
    system: System  # as the scheme sees it
    options: Mapping[str, Any] = field(default_factory=dict)
    attempt: int = 0  # 0 has the drop's own random numbers

    @cached_property
    def key(self) -> str:
        """Tells it from the other starts of one scheme, which share their functions' options."""
        system = self.system.model_dump(exclude=set(OPTIONS_OF.values()))
        return json.dumps([self.scheme.name, system, dict(self.options), self.attempt], default=str)

    @cached_property
    def is_general(self) -> bool:
        is_tuned = has_tuned_goal(self.system) and not other_physics(self.system)
        return (
            not is_tuned
            or self.system.segments > 1
            or bool(more_streams(self.scheme, self.options))
        )

    @cached_property
    def starts(self) -> list["Start"]:
        """What is solved and stored before it."""
        scheme, system = self.scheme, self.system
        if scheme.is_users_own:
            return []
        if scheme.errors and not has_position_errors(system):  # it is then its first parent
            return self._others(scheme.parents_in(system)[:1])
        if asked := more_streams(scheme, self.options):
            return [*map(self._without, asked), *self._noma]
        if not self.is_general:
            return self._others(scheme.parents_in(system, self.options))
        aware = [p for p in scheme.parents_in(system, self.options) if p.physics]
        if has_tuned_goal(system):
            simpler = [with_defaults(system, PHYSICS_KEYS)] if system.segments == 1 else []
            aware = [each for each in aware if each.name not in scheme.tuned_starts]
        else:
            simpler = [with_simpler_goal(system)]
            # An unknown goal may lie anywhere between the two ends of the rate region.
            if not objective_of(system).in_bits and system.link == "downlink":
                simpler.append(with_sum_rate(system).model_copy(update={"objective": MAX_MIN.name}))
        found = [*map(self._in, simpler), *self._others(aware)]
        return found if system.segments == 1 else [*found, self._in(self._with_simpler_segments)]

    @cached_property
    def smaller(self) -> list["Start"]:
        """With 1 to N - 1 antennas. They are so quick that files of their own would cost more."""
        if not self.scheme.start_at_each_size or self.is_general:
            return []
        scheme, sizes = BUILT_IN[self.scheme.start_at_each_size], range(1, self.system.antennas)
        systems = [scheme.sees(self.system.model_copy(update={"antennas": n})) for n in sizes]
        return [Start(scheme, system, attempt=self.attempt) for system in systems]

    @cached_property
    def fallbacks(self) -> list["Start"]:
        """What it turns to, one at a time, on a drop where it starves a user."""
        system = self.system
        is_fair = objective_of(system).exact_form == BEST_COMMON_RATE
        if self.scheme.is_users_own or not self.scheme.any_goal or is_fair:
            return []
        if (
            not has_exact_goal(system)
            or system.link == "uplink"
            or more_streams(self.scheme, self.options)
        ):
            return []
        fair = system.model_copy(update={"objective": MAX_MIN.name})
        return [replace(self, system=fair, attempt=attempt) for attempt in range(_TRIES)]

    @cached_property
    def ancestors(self) -> list["Start"]:
        """Its starts, and theirs in turn: each once, and after those that it needs."""
        found = {each.key: each for start in self.starts for each in (*start.ancestors, start)}
        return list(found.values())

    @cached_property
    def schemes(self) -> list[Scheme]:
        """All that may run for it. Their code and their settings decide its design."""
        earlier = (
            each
            for start in (*self.starts, *self.smaller[:1], *self.fallbacks[:1])
            for each in start.schemes
        )
        return list({scheme.name: scheme for scheme in (*earlier, self.scheme)}.values())

    @property
    def settings(self) -> set[str]:
        chooses_users = "rate_splitting" in self.scheme.options and is_overloaded(self.system)
        searches = (self.is_general or chooses_users) and not self.scheme.is_users_own
        found = {key for scheme in self.schemes for key in scheme.settings}
        return found | {"effort"} if searches else found

    def seconds_before(self, of_ancestors: Iterable[float]) -> float:
        """Each ancestor's seconds include those of its own ancestors. Here each counts once."""
        own: dict[str, float] = {}
        for start, seconds in zip(self.ancestors, of_ancestors, strict=True):
            own[start.key] = max(seconds - sum(own[each.key] for each in start.ancestors), 0)
        return sum(own.values())

    def _in(self, system: System) -> "Start":
        return replace(self, system=self.scheme.sees(system, self.options))

    @property
    def _with_simpler_segments(self) -> System:
        """Each mode can do what the one before it does: none, selection, aggregation, multiplexing.
        Without a precoder, a stream in multiplexing comes from one segment, as in selection.
        """
        system = self.system
        if system.segment_mode == SELECTION:
            return without_segments(system)
        if system.segment_mode == MULTIPLEXING and has_own_goal(system):
            system = with_basic_goal(system)  # a user's function may count on a feed a segment
        shares = system.segment_mode == MULTIPLEXING and self.scheme.precodes
        return system.model_copy(update={"segment_mode": AGGREGATION if shares else SELECTION})

    def _without(self, option: str) -> "Start":
        return replace(self, options={k: v for k, v in self.options.items() if k != option})

    @property
    def _noma(self) -> list["Start"]:
        """Where users must share a waveguide, its SIC is a special case of rate splitting."""
        noma, options = BUILT_IN["noma"], {"placement": self.scheme.noma_placement}
        if (
            more_streams(self.scheme, self.options) != ["rate_splitting"]
            or not options["placement"]
        ):
            return []
        is_useful = is_overloaded(self.system) and not refusal(noma, self.system, options)
        return [Start(noma, noma.sees(self.system, options), options)] if is_useful else []

    def _others(self, schemes: list[Scheme]) -> list["Start"]:
        return [Start(each, each.sees(self.system), attempt=self.attempt) for each in schemes]
