"""The sizes that each search can take on. A larger system is refused before any job starts.

They keep one drop under 2 GB, and within a few minutes on one core. Each is about where a measured
drop reaches that; `python -m benchmarks limits` solves drops at the limits.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pass_sim.model.goals.goal_keys import (
    has_basic_goal,
    has_exact_goal,
    has_tuned_goal,
    is_about_rates_alone,
    with_exact_goal,
)
from pass_sim.model.places.segments import row_count
from pass_sim.model.system import System, has_position_errors, other_physics

if TYPE_CHECKING:
    from pass_sim.schemes.registry import Scheme

_SIZES: dict[str, tuple[str, Callable[[System], int]]] = {  # with the keys that set them
    "K": ("waveguides x segments", row_count),
    "N": ("antennas", lambda s: s.antennas),
    "A": ("positions", lambda s: s.positions),
    "U": ("users", lambda s: s.user_count),
    "T": ("listeners", lambda s: s.listener_count),
    "P": ("(users + listeners)", lambda s: s.user_count + s.listener_count),
    "F": ("subcarriers", lambda s: len(s.frequencies_hz)),
}


class Limit(NamedTuple):
    sizes: str  # that are multiplied, as in "K U N"
    most: int


Limits = tuple[Limit, ...]

# The tuned searches, in the paper's physics.
MAX_SUBSETS = 10**9  # that `es` enumerates on each of two waveguides
SITES: Limits = (Limit("K U A", 30_000_000),)  # the tables of links
NULLING: Limits = (Limit("K N", 4096),)
BLOCK_SEARCH: Limits = (Limit("K N", 2048), Limit("K U N A", 1_000_000_000))
EVERY_SIZE_OF_ROW: Limits = (Limit("K N", 512), Limit("K U N N A", 2_000_000_000))
ROW_TRIALS: Limits = (Limit("K U N", 16_384), Limit("N", 512))  # every trial meets every user
SITE_TRIALS: Limits = (Limit("K U A", 4_000_000), Limit("K U N A", 16_000_000))
TIME_SLOTS: Limits = (Limit("F K U U", 4_000_000),)  # a precoder for each slot and subcarrier

# The general search, which works in NumPy.
IN_OTHER_PHYSICS: Limits = (Limit("K P N", 8192), Limit("F K P N", 262_144))
ON_SITES: Limits = (Limit("N", 256), Limit("K P A", 6_000_000))
UNDER_ERRORS: Limits = (Limit("K U N", 512), Limit("F K U N", 16_384))
FOR_LISTENERS: Limits = (Limit("U", 16), Limit("K P N", 2048), Limit("F K P N", 32_768))
BEAMS_FOR_LISTENERS: Limits = (Limit("U T", 256),)
BEAMS_IN_A_BAND: Limits = (Limit("F U P P", 65_536),)  # for listeners
PHASES_FOR_LISTENERS: Limits = (Limit("K N", 512), Limit("F K P N", 16_640))

# Its search for any goal, whose time grows as the cube of the number of variables.
FOR_ANY_GOAL: Limits = (
    Limit("U", 16),
    Limit("K U", 256),
    Limit("U T", 64),
    Limit("F K P N", 32_768),
)
SLOTS_FOR_ANY_GOAL: Limits = (Limit("F K P U U", 16_384),)
PHASES_FOR_ANY_GOAL: Limits = (Limit("K N", 256),)
DIGITAL_ENTRIES: Limits = (Limit("K N U", 256),)  # unless the goal is about rates alone


def more_streams(scheme: "Scheme", options: Mapping[str, Any]) -> list[str]:
    """Its options for streams beyond the users' that are on."""
    names = ("rate_splitting", "extra_streams")
    return [name for name in names if name in scheme.options and options.get(name)]


def too_many_subsets(system: System) -> str | None:
    k, n, a = system.waveguides, system.antennas, system.positions
    if k > 2:
        return f"it is exact for 1 or 2 waveguides, not {k}; use discrete-search"
    if k == 2 and math.comb(a, n) > MAX_SUBSETS:
        return (
            f"choosing {n} of {a} positions exceeds its limit of {MAX_SUBSETS:,} subsets; "
            "lower antennas or positions, or use discrete-search"
        )
    return None


def exceeded(limits: Iterable[Limit], system: System) -> str | None:
    """The first limit that the system is over, in a user's words."""
    for limit in limits:
        factors = [_SIZES[size] for size in limit.sizes.split()]
        if (product := math.prod(size(system) for _, size in factors)) > limit.most:
            names = [name for name, _ in factors if name != "subcarriers" or system.bandwidth_mhz]
            said = " x ".join(names)
            said = said if system.segments > 1 else said.replace(" x segments", "")
            remedy = "lower one of them" if " x " in said else "lower it"
            return f"{said} exceeds {limit.most:,}, at {product:,}; {remedy}"
    return None


def limits_of(scheme: "Scheme", system: System, options: Mapping[str, Any]) -> list[Limit]:
    """Of every search that it runs in this system, also for the schemes that it starts from."""
    if scheme.is_users_own:
        return []
    seen = scheme.sees(system, options)
    found = [*(SITES if scheme.discrete else ()), *scheme.limits]
    if options.get("placement") == "shared":
        found += ROW_TRIALS
    if seen.link == "uplink" and not has_tuned_goal(seen):
        found += FOR_ANY_GOAL + SLOTS_FOR_ANY_GOAL + scheme.goal_limits
    elif (
        more_streams(scheme, options)
        or not has_basic_goal(seen)
        or ((scheme.has_sic_or_slots or seen.segments > 1) and not has_tuned_goal(seen))
    ):
        found += FOR_ANY_GOAL + scheme.goal_limits
        found += () if is_about_rates_alone(seen) else scheme.entry_limits
    if not has_exact_goal(seen):
        found += BEAMS_FOR_LISTENERS + scheme.listener_limits
        found += BEAMS_IN_A_BAND if seen.bandwidth_mhz else ()
    moves = not scheme.stays_on_array(options)
    if moves and (other_physics(seen) or seen.segments > 1 or not has_exact_goal(seen)):
        found += IN_OTHER_PHYSICS + (ON_SITES if scheme.discrete else ())
        found += UNDER_ERRORS if has_position_errors(seen) else ()
    plain = with_exact_goal(seen)
    parents = scheme.parents_in(plain, options)
    return found + [each for parent in parents for each in limits_of(parent, plain, {})]
