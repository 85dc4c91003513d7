"""What a scheme supports, and which of a system's keys it reads."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from pass_sim.model.goals.goal_keys import (
    POWER_MODEL,
    allowed_outage,
    beyond_the_exact_solvers,
    has_feed_caps,
    has_listener_goal,
    has_own_goal,
    with_sum_rate,
    without_listeners,
)
from pass_sim.model.goals.objectives import SUM_RATE
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.system import (
    ARRAY_KEYS,
    BLOCKAGE_KEYS,
    ERRORS,
    PHYSICS_KEYS,
    POSITION_ERRORS,
    SEGMENT_KEYS,
    TRAVEL_KEYS,
    WALK_KEYS,
    System,
    has_errors,
    has_position_errors,
    objective_of,
    other_physics,
    senders_of,
    with_defaults,
)
from pass_sim.schemes.limits import Limits

STREAMS = {"rate_splitting": (False, True), "extra_streams": tuple(range(9))}
INSTALLED, TRAINING = "installed", "training"  # the second is the one solve for all the drops
_LAYOUT = {"layout": ("per-drop", INSTALLED)}
_USERS: dict[str, Callable[[System], bool]] = {
    "any": lambda s: True,
    "U = K": lambda s: s.user_count == senders_of(s),
    "U >= K": lambda s: s.user_count >= senders_of(s),
}


@dataclass(frozen=True, eq=False)
class Scheme:
    name: str
    about: str
    _: KW_ONLY
    users: str = "U = K"  # on the downlink; or "any"
    any_goal: bool = False  # if not, it designs for the paper's, and is scored by any
    uplink: bool = False  # whether it takes that too, with any users
    options: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # the default is first
    takes_segments: bool = True
    discrete: bool = False  # whether it uses the sites
    chooses_users: bool = False  # whether walks must follow its tuned search, if U > K
    precodes: bool = False  # whether it sends one stream from several feeds
    adaptive: bool = False  # whether a waveguide may use fewer than N of them
    physics: tuple[str, ...] = ()  # the keys of the stated physics for which it designs
    on_array: bool = False  # whether it may use a fixed array
    always_on_array: bool = False
    settings: tuple[str, ...] = ()  # the solver keys that it reads
    errors: tuple[str, ...] = ()  # the error keys for which it designs
    robust: str = ""  # the scheme that is tuned for those, and has its architecture
    parents: tuple[str, ...] = ()  # the schemes whose designs it starts from
    starts: tuple[str, ...] = ()  # and those that it starts from wherever they apply
    start_at_each_size: str = ""  # and one whose designs with fewer antennas its tuned search takes
    compact: str = ""  # and one with compact rows, for a goal that reads the field at many points
    noma_placement: str = ""  # of the `noma` that has its antennas, a start for rate splitting
    limits: Limits = ()  # of its own search
    signal_limits: Limits = ()  # of the general search, where no exact solver has the signal
    entry_limits: Limits = ()  # and where each entry of its precoder is a variable
    too_large: Callable[[System], str | None] | None = None
    note: Callable[[System, Mapping[str, Any]], str] | None = None  # what a reader must be told
    ms: float = 1.0  # roughly, for a drop of two users; it sizes a cluster's jobs
    batches: Callable[[System, Mapping[str, Any]], bool] | None = None  # if it has `solve_batch`
    exact: bool = False  # whether it is the optimum of WDMA on N sites a waveguide
    steps: tuple[str, str] | None = None  # what `trace` and `inner_trace` count
    is_users_own: bool = False

    @property
    def module(self) -> str:
        return f"schemes.{self.name.replace('-', '_')}"

    @property
    def choices(self) -> Mapping[str, tuple[Any, ...]]:
        """Its own options, and the one that all our schemes for any goal share."""
        return {**self.options, **(_LAYOUT if self.any_goal and not self.is_users_own else {})}

    @property
    def support(self) -> str:
        uplink = "; and the uplink" if self.uplink else ""
        users = "any U" if self.users == "any" else self.users
        segments = "" if self.takes_segments else "; no segments"
        return f"{users}: {'any goal' if self.any_goal else SUM_RATE.name}{uplink}{segments}"

    @property
    def _takes_ports(self) -> bool:
        """It must join several feeds, or else have no waveguides."""
        return self.is_users_own or self.always_on_array or (self.precodes and self.any_goal)

    def stays_on_array(self, options: Mapping[str, Any]) -> bool:
        return self.always_on_array or options.get("placement") == "fixed"

    def is_installed(self, options: Mapping[str, Any]) -> bool:
        """Whether it has one layout for all drops. A user's scheme may mean anything by that."""
        return not self.is_users_own and options.get("layout") in (INSTALLED, TRAINING)

    def sees(self, system: System, options: Mapping[str, Any] | None = None) -> System:
        """The system as this scheme is given it. What it does not read has its default."""
        unread = {*ERRORS, *PHYSICS_KEYS, *(() if self.on_array else ARRAY_KEYS)}
        if not self.is_users_own and (system.segments == 1 or self.stays_on_array(options or {})):
            unread |= set(SEGMENT_KEYS)
        if not self.is_users_own and "extra_streams" not in self.options:
            unread.add("users_cancel_extra")
        reads_area = self.is_installed(options or {}) or system.place_every > 1
        if is_own(system.user_area) and not (self.is_users_own or reads_area):
            unread |= {"user_area", "user_area_options"}
        if not self.any_goal:
            system = with_sum_rate(system)
        elif not self.is_users_own:
            system = system if has_listener_goal(system) else without_listeners(system)
            unread |= (
                set() if has_own_goal(system) else {"variables", *self._idle_in_walks(options)}
            )
            unread |= set(
                POWER_MODEL if objective_of(system).in_bits and not has_own_goal(system) else ()
            )
        read = {*self.errors, *self.physics}
        unread -= read if system.bandwidth_mhz else read - {"subcarriers"}
        seen = with_defaults(system, unread)
        if self.errors and not self.is_users_own:
            seen = with_defaults(seen, self._idle_errors(seen, options or {}))
        return with_defaults(seen, ["files"]) if seen.files and not own_keys(seen) else seen

    def _idle_in_walks(self, options: Mapping[str, Any] | None) -> tuple[str, ...]:
        options = options or {}
        if options.get("layout") == TRAINING:
            return (*WALK_KEYS, *TRAVEL_KEYS)
        if self.is_installed(options) or self.stays_on_array(options):
            return TRAVEL_KEYS
        return ("antenna_speed_m_s",) if self.discrete else ()

    def _idle_errors(self, system: System, options: Mapping[str, Any]) -> tuple[str, ...]:
        """Those that cannot change its design."""
        on_array = self.stays_on_array(options)
        idle: tuple[str, ...] = ("placement_error_mm",) if on_array else ()
        if self.is_installed(options):  # then even an array's places are free
            if on_array and system.csi == "measured":  # drops differ far more than by those errors
                idle = (*POSITION_ERRORS, "pilot_dbm")
            return idle if has_errors(with_defaults(system, idle)) else ERRORS
        # A user who is served alone at full power is best served from nearby, blocked or not.
        has_turns = "slots" in self.options and options.get("slots", "equal") == "equal"
        is_alone = system.user_count == 1 or (has_turns and options.get("placement") != "shared")
        is_plain = not (other_physics(system) or beyond_the_exact_solvers(system))
        if (
            is_alone
            and is_plain
            and allowed_outage(system) is None
            and not system.attenuation_db_per_m
        ):
            idle += BLOCKAGE_KEYS
        left = with_defaults(system, idle)
        if not has_errors(left) or (on_array and left.csi == "measured"):
            return ERRORS
        shape = () if has_position_errors(left) else ("error_shape",)
        return (*idle, *shape, *(() if left.blockage_per_m else BLOCKAGE_KEYS))

    def more_streams(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of its options for streams beyond the users' that are on."""
        return {
            name: options[name] for name in STREAMS if name in self.options and options.get(name)
        }

    def designs_for(self, system: System) -> bool:
        """Whether it knows that goal, but for any listeners' floor."""
        if self.any_goal:
            return True
        is_plain = system.constraints is None and not has_feed_caps(system)
        is_plain &= system.max_outage is None or not has_errors(system)
        return is_plain and objective_of(system) is SUM_RATE and np.ptp(system.min_rate) == 0

    def unsupported(self, system: System) -> str | None:
        """The part of the scenario that this scheme is not for."""
        users, waveguides = system.user_count, senders_of(system)
        if system.segments > 1 and not self.takes_segments:
            return "segments"
        if system.ports > 1 and not self._takes_ports:
            return "several ports"
        if system.receiving_waveguides and not self.any_goal:
            return "receiving_waveguides"
        if system.link == "uplink":
            return None if self.uplink else "the uplink"
        if not _USERS[self.users](system):
            return f"U = {users} with K = {waveguides}, as it needs {self.users}"
        return None
