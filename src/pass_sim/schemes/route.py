"""How one scheme solves one system: its stages, and the named designs that they start from.

The plan, the cache's key, the limits, a cluster's cost and the search all read it. A scheme never
runs another: it finds their designs in its `Problem`.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from pass_sim.model.goals.goal_keys import (
    allowed_outage,
    beyond_the_exact_solvers,
    has_own_goal,
    with_exact_goal,
    with_sum_rate,
)
from pass_sim.model.goals.objectives import MAX_MIN
from pass_sim.model.places.segments import AGGREGATION, MULTIPLEXING, SELECTION
from pass_sim.model.system import (
    BLOCKAGE_KEYS,
    ERRORS,
    OPTIONS_OF,
    PHYSICS_KEYS,
    SEGMENT_KEYS,
    System,
    has_errors,
    is_overloaded,
    objective_of,
    other_physics,
    with_defaults,
    without_receivers,
)
from pass_sim.schemes import limits
from pass_sim.schemes.limits import Limits
from pass_sim.schemes.registry import BUILT_IN, parents_of
from pass_sim.schemes.scheme import Scheme

# The names of some starts.
GIVEN, COMPACT, BLIND, ROBUST = "start", "compact rows", "blind", "robust"
FAIR_TRIES = [f"fairness, try {number}" for number in range(4)]  # with other random numbers
_COMPACT_WAVELENGTHS = 5  # the location error that the compact rows are made for
SEARCH_MS, _OWN_GOAL_MS = 100, 300  # roughly, for two users; and more for a user's function


class Stage(NamedTuple):
    """Its module has `solve`. The scheme's own gets the problem and its options. Each of the others
    gets the route, the problem and what the stage before has found.
    """

    module: str
    limits: Limits = ()
    ms: float = 0.0  # roughly, for a drop of two users
    settings: tuple[str, ...] = ()  # the solver keys that it reads


FAIRNESS = Stage("schemes.stages.fairness")


@dataclass(frozen=True, eq=False)
class Route:
    scheme: Scheme
    system: System  # as the scheme sees it
    options: Mapping[str, Any] = field(default_factory=dict)
    start: "Route | None" = None  # that the user has added to the pool
    attempt: int = 0  # 0 has the drop's own random numbers
    entry: Any = None  # the harness's, if it has a user's code or start
    is_training: ClassVar[bool] = False  # whether it has one design, which serves all the drops

    @cached_property
    def key(self) -> str:
        """Tells it from the other starts of one scheme, which share their functions' options."""
        system = self.system.model_dump(exclude=set(OPTIONS_OF.values()))
        name = self.scheme.name, self.scheme.is_users_own, self.start and self.start.key
        return json.dumps([name, system, dict(self.options), self.attempt], default=str)

    @cached_property
    def stages(self) -> list[Stage]:
        scheme, system = self.scheme, self.system
        own = Stage(scheme.module, self._tuned_limits, scheme.ms, scheme.settings)
        if scheme.is_users_own or (self._is_tuned and not scheme.any_goal):
            return [own]
        # With more users than waveguides, the sum rate depends most on which of them are favoured.
        chooses_users = is_overloaded(system) and not objective_of(system).balances
        stages = [own] if self._is_tuned else []
        if not stages or (chooses_users and scheme.chooses_users):
            stages.append(self.search)
        return stages + [FAIRNESS] * self._may_starve_a_user

    @property
    def is_batched(self) -> bool:
        """Whether its own search is all that it needs, and takes many drops at once."""
        batches, is_alone = self.scheme.batches, self._is_tuned and not self.starts
        return bool(batches and is_alone and batches(self.system, self.options))

    @cached_property
    def own_options(self) -> dict[str, Any]:
        """For the scheme's own search, which has no streams beyond the users'."""
        return {key: value for key, value in self.options.items() if key in ("placement", "slots")}

    @cached_property
    def starts(self) -> dict[str, "Route"]:
        """The pool, whose designs are solved and stored before it. The first has its architecture.

        Most are quick tuned designs. The others are for the same problem with less freedom, so that
        more freedom never does worse.
        """
        scheme, system = self.scheme, self.system
        parents = parents_of(scheme, system, self.options)
        if scheme.errors and not (scheme.any_goal or has_errors(system)):  # it is its first parent
            return self._of(parents[:1])
        if self._is_tuned:
            return self._of(parents)
        narrower = self._of([each for each in parents if each.physics])
        if self.knows_errors:
            blind = {BLIND: self._in(with_defaults(system, ERRORS))}
            # On a channel that is known exactly, `robust-multiplexing` beats all that WDMA can do.
            is_known = system.csi == "measured" and system.pilot_dbm is None
            is_beaten = scheme.precodes and is_known and self._robust_has_its_goal
            found = blind | (self.without_streams or self._robust | ({} if is_beaten else narrower))
            return found | ({GIVEN: self.start} if self.start else {})
        narrower |= self._simpler_mode
        found = self.without_streams | self._noma or self._tuned_starts | narrower
        return found | ({GIVEN: self.start} if self.start else {})

    @cached_property
    def on_demand(self) -> dict[str, "Route"]:
        """Starts that few drops need, or that are too quick to store. Each is solved when it is."""
        scheme, system, found = self.scheme, self.system, dict[str, Route]()
        if scheme.start_at_each_size and self._is_tuned:
            for size in range(1, system.antennas):
                fewer = system.model_copy(update={"antennas": size})
                found[f"{size} antennas"] = self._in(fewer, BUILT_IN[scheme.start_at_each_size])
        if scheme.compact and has_own_goal(system) and ROBUST not in self.starts:
            error_mm = 1000 * _COMPACT_WAVELENGTHS * system.wavelength_m
            plain = with_sum_rate(self.tuned_system).model_copy(
                update={"location_error_mm": error_mm}
            )
            compact = self._in(plain, BUILT_IN[scheme.compact])
            found |= {} if compact.too_large else {COMPACT: compact}
        if FAIRNESS in self.stages:
            fair = self._in(system.model_copy(update={"objective": MAX_MIN.name}))
            found |= {name: replace(fair, attempt=n) for n, name in enumerate(FAIR_TRIES)}
        return found

    @cached_property
    def ancestors(self) -> list["Route"]:
        """Its starts, and theirs in turn: each once, and after those that it needs."""
        each = (one for start in self.starts.values() for one in (*start.ancestors, start))
        return list({one.key: one for one in each}.values())

    @cached_property
    def all_stages(self) -> list[Stage]:
        """All that may run for it. Their code and their settings decide its design."""
        each = (
            *self.starts.values(),
            *{r.scheme.name: r for r in self.on_demand.values()}.values(),
        )
        earlier = [stage for r in each if not r.scheme.is_users_own for stage in r.all_stages]
        return list(dict.fromkeys([*earlier, *self.stages]))

    @property
    def settings(self) -> set[str]:
        return {key for stage in self.all_stages for key in stage.settings}

    @property
    def too_large(self) -> str | None:
        """The first limit that it or one of its starts is over, in a user's words."""
        each = ((stage, route) for route in (self, *self.ancestors) for stage in route.stages)
        return next(
            filter(None, (limits.exceeded(s.limits, route.system) for s, route in each)), None
        )

    def seconds_before(self, of_ancestors: Iterable[float]) -> float:
        """Each ancestor's seconds include those of its own ancestors. Here each counts once.

        The training of an installed layout belongs to no drop.
        """
        own: dict[str, float] = {}
        for route, seconds in zip(self.ancestors, of_ancestors, strict=True):
            seconds *= not route.is_training
            own[route.key] = max(seconds - sum(own[each.key] for each in route.ancestors), 0)
        return sum(own.values())

    @cached_property
    def tuned_system(self) -> System:
        """The nearest that its tuned search can take. On the uplink that has only the sum rate."""
        errors = ERRORS if self.scheme.any_goal else BLOCKAGE_KEYS
        plain = with_defaults(self.system, (*PHYSICS_KEYS, *SEGMENT_KEYS, *errors))
        plain = without_receivers(plain)
        return with_sum_rate(plain) if plain.link == "uplink" else with_exact_goal(plain)

    @cached_property
    def has_new_hardware(self) -> bool:
        """Whether it has other physics, waveguides or streams than its tuned search."""
        system, streams = self.system, self.scheme.more_streams(self.options)
        has_others = system.segments > 1 or system.receiving_waveguides
        return bool(other_physics(system) or has_others or streams)

    @property
    def knows_errors(self) -> bool:
        """Whether it has errors that its tuned search knows nothing of."""
        return self.scheme.any_goal and has_errors(self.system)

    @property
    def is_solved_by_a_start(self) -> bool:
        """For the sum rate it is, if a start has already had a general search under these errors.
        Pilots alone hardly change the best layout.
        """
        if not self.knows_errors or self.start:
            return False
        if not has_errors(with_defaults(self.system, ["pilot_dbm"])):
            return True
        has_searched = self.system.blockage_per_m > 0 or self.has_new_hardware
        return (has_searched or self.scheme.precodes) and self._robust_has_its_goal

    @cached_property
    def has_new_objective(self) -> bool:
        """Whether it has another objective than its tuned search."""
        return objective_of(self.tuned_system) is not objective_of(self.system)

    @property
    def has_new_goal(self) -> bool:
        return self.has_new_objective or bool(beyond_the_exact_solvers(self.system))

    @property
    def starts_from_its_goal(self) -> bool:
        """Whether its search starts from a design for this very goal, in an easier world."""
        # Under an allowed outage, the best layout has little to do with the one without errors.
        is_about_outages = self.knows_errors and allowed_outage(self.system) is not None
        is_about_outages &= not self.scheme.stays_on_array(self.options)
        return not (self._is_tuned or self._has_new_signal or is_about_outages)

    @property
    def _has_new_signal(self) -> bool:
        has_more = self.scheme.more_streams(self.options) or self.system.ports > 1
        return self.has_new_goal or bool(has_more)

    @cached_property
    def _is_tuned(self) -> bool:
        """Whether the scheme's own search takes it as it is."""
        scheme, system = self.scheme, self.system
        if scheme.is_users_own or (scheme.errors and not (scheme.any_goal or has_errors(system))):
            return True
        is_new = self.has_new_hardware or self.has_new_goal or self.knows_errors
        return not (is_new or system.blockage_per_m or self.start)

    @property
    def _may_starve_a_user(self) -> bool:
        """Where the same route for max-min might serve everyone."""
        system, objective = self.system, objective_of(self.system)
        is_fair = objective.balances and not objective.saves_power
        is_plain = not (beyond_the_exact_solvers(system) or self.scheme.more_streams(self.options))
        is_plain &= self.scheme.any_goal and not self.knows_errors
        return is_plain and not is_fair and system.link == "downlink"

    @property
    def _tuned_limits(self) -> Limits:
        shared = limits.ROW_TRIALS if self.options.get("placement") == "shared" else ()
        return (limits.SITES if self.scheme.discrete else ()) + self.scheme.limits + shared

    @property
    def search(self) -> Stage:
        scheme, system, beyond = self.scheme, self.system, beyond_the_exact_solvers(self.system)
        found = self._tuned_limits
        if not (scheme.stays_on_array(self.options) or self._is_tuned):
            found += limits.MOVING_ON_SITES if scheme.discrete else limits.MOVING
        if self._has_new_signal or has_errors(system):
            found += limits.SIGNALS + scheme.signal_limits
        found += scheme.entry_limits if beyond & {"own function", "caps"} else ()
        ms = SEARCH_MS * (1 + system.listener_count + math.log2(system.segments))
        ms += _OWN_GOAL_MS * has_own_goal(system) * (1 + has_errors(system))
        return Stage("schemes.stages.search", found, ms, ("effort",))

    @property
    def _tuned_starts(self) -> dict[str, "Route"]:
        """For the nearest goal. An unknown one may lie anywhere up to the fair end of the rates."""
        tuned = self.tuned_system
        found = {"tuned": self._in(tuned)}
        aware = tuned.model_copy(update={key: getattr(self.system, key) for key in PHYSICS_KEYS})
        if other_physics(aware) and self.system.segments == 1 and self.has_new_goal:
            found = {"tuned for the physics": self._in(aware)} | found
        is_unknown = not objective_of(self.system).in_bits or self.system.constraints is not None
        if is_unknown and tuned.link == "downlink" and not objective_of(tuned).balances:
            found["fairness"] = self._in(tuned.model_copy(update={"objective": MAX_MIN.name}))
        return found

    @property
    def _robust_has_its_goal(self) -> bool:
        robust = self._robust.get(ROBUST)
        return bool(robust and robust.scheme.designs_for(self.system) and not self._has_new_signal)

    @cached_property
    def _robust(self) -> dict[str, "Route"]:
        """The design for the mean sum rate: in this system if that is its goal, or else tuned."""
        system, robust = self.system, BUILT_IN.get(self.scheme.robust)
        if robust is None or robust.unsupported(system):
            return {}
        if self.has_new_goal or not robust.designs_for(system):
            system = with_defaults(system, (*PHYSICS_KEYS, *SEGMENT_KEYS, *BLOCKAGE_KEYS))
        route = self._in(system, robust)
        return {ROBUST: route} if has_errors(route.system) and not route.too_large else {}

    @property
    def _simpler_mode(self) -> dict[str, "Route"]:
        """Each mode of segments can do what the one before does: selection, aggregation, and then
        multiplexing. Without a precoder, a stream there comes from one segment, as in selection.
        """
        system, mode = self.system, self.system.segment_mode
        # A user's function may count on a feed for each segment.
        if (
            system.segments == 1
            or mode == SELECTION
            or (mode == MULTIPLEXING and has_own_goal(system))
        ):
            return {}
        simpler = AGGREGATION if mode == MULTIPLEXING and self.scheme.precodes else SELECTION
        return {simpler: self._in(system.model_copy(update={"segment_mode": simpler}))}

    @property
    def without_streams(self) -> dict[str, "Route"]:
        """The starts that each lack one of the kinds of stream that its options add."""
        scheme, system, options = self.scheme, self.system, self.options
        return {
            f"without {name}": Route(scheme, system, {k: options[k] for k in options if k != name})
            for name in scheme.more_streams(options)
        }

    @property
    def _noma(self) -> dict[str, "Route"]:
        """Where users must share a waveguide, NOMA is a special case of rate splitting."""
        noma, options = BUILT_IN["noma"], {"placement": self.scheme.noma_placement}
        splits = list(self.scheme.more_streams(self.options)) == ["rate_splitting"]
        if not (splits and options["placement"] and is_overloaded(self.system)):
            return {}
        route = Route(noma, noma.sees(self.system, options), options)
        return {} if noma.unsupported(self.system) or route.too_large else {noma.name: route}

    def _in(self, system: System, scheme: Scheme | None = None) -> "Route":
        """By default the same scheme, with the same options."""
        scheme, options = (scheme, {}) if scheme else (self.scheme, self.options)
        return Route(scheme, scheme.sees(system, options), options, attempt=self.attempt)

    def _of(self, schemes: list[Scheme]) -> dict[str, "Route"]:
        """The robust schemes start from the others' blind designs, and are starts for the aware."""
        blind = self.system if self.scheme.any_goal else with_defaults(self.system, ERRORS)
        tuned = with_defaults(self.system, BLOCKAGE_KEYS)
        return {s.name: self._in(blind if s.any_goal else tuned, s) for s in schemes}
