"""The suite's problems. Each has the first ten drops of seed 1, unless it gives its first."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import PILLARS
from benchmarks.suite import goals
from examples.papers import coupling, echoes, feeds, over_the_air, power_splitting, two_antennas

DROPS = 10


@dataclass(frozen=True, eq=False)
class Problem:
    scheme: str
    keys: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)
    in_watts: bool = False  # whether its own objective is a power, and so is compared in dB
    first_users: Any = None
    first_listeners: Any = None
    start: ps.Design | None = None  # for every drop
    twin: str = ""  # the problem that has the same objective built in

    @cached_property
    def system(self) -> ps.System:
        return ps.System(**self.keys)

    @cached_property
    def users(self) -> Any:
        return _beginning_with(self.first_users, ps.draw_users(self.system, DROPS))

    @cached_property
    def listeners(self) -> Any:
        return _beginning_with(self.first_listeners, ps.draw_listeners(self.system, DROPS))


def _beginning_with(first: Any, drawn: Any) -> Any:
    return drawn if first is None else np.concatenate([[first], drawn[1:]])


def _of(scheme: str, *more: dict[str, Any], **keys: Any) -> Problem:
    return Problem(scheme, {key: value for part in (*more, keys) for key, value in part.items()})


def _with(problem: Problem, **options: Any) -> Problem:
    return replace(problem, options=options)


def _in_watts(problem: Problem) -> Problem:
    return replace(problem, in_watts=True)


def _least(objective: Any) -> dict[str, Any]:
    return {"objective": objective, "objective_sense": "minimise"}


NO_MINIMUM = {"min_rate": 0}
ONE, TWO, THREE = ({"listener_count": count} for count in (1, 2, 3))
SECRECY, REACH = {"objective": "secrecy"}, {"objective": "listener-power"}
FAIR, LEAST_POWER = {"objective": "max-min"}, {"objective": "min-power"}
EFFICIENCY = {"objective": "energy-efficiency", "chain_power_w": 0.05, "power_dbm": 30}
LOW_BAND = {"frequency_ghz": 2.4, "power_dbm": 23}
BAND = {"bandwidth_mhz": 400, "subcarriers": 8}
FEW_SITES = {"positions": 8, "antennas": 2}
_FAR_APART = {
    "waveguide_ends_m": [[[-25, 0, 10], [25, 0, 10]]],
    "room_m": [[-25, 25], [-30, 30]],
    "user_area": "room",
    "min_spacing_wavelengths": 0.5 / (299792458 / 28e9),
    "noise_dbm": -105,
    "min_rate": 13,
}
_TWO_STATIONS = {"antennas": 3, "user_count": 4, "user_area": "room", "array_place": "spread"}
_CROSSING = {
    "waveguide_ends_m": [[[0, 0, 3], [10, 0, 3]], [[5, -5, 3.2], [5, 5, 3.2]]],
    "room_m": [[0, 10], [-5, 5]],
    "user_area": "room",
}

SMOOTH = {
    "weights": _of("nulling", user_weights=[3, 1]),
    "weights at low power": _of("multiplexing", user_weights=[3, 1], power_dbm=-10),
    "weights on the uplink": _of(
        "multiplexing", link="uplink", user_count=3, user_weights=[1, 5, 2], power_dbm=0
    ),
    "weights on few sites": _of("discrete-search", FEW_SITES, NO_MINIMUM, user_weights=[4, 1]),
    "efficiency": _of("multiplexing", EFFICIENCY),
    "efficiency of a hybrid array": _of("hybrid-array", EFFICIENCY, user_count=2, array_axis="y"),
    "fair clusters": _of("noma", objective="proportional-fair", user_count=4, min_rate=0.5),
    "fair turns": _with(
        _of("tdma", objective=goals.alpha_fair, user_count=3, min_rate=1),
        placement="shared",
        slots="optimised",
    ),
    "total delay": _of("discrete-adaptive", _least(goals.total_delay), power_dbm=0),
    "short packets": _of("conventional", objective=goals.short_packets, min_rate=1),
    "ranging": _of("nulling", ONE, _least(goals.ranging_bound), min_rate=8),
    "logistic harvesters": _in_watts(
        _of("multiplexing", LOW_BAND, TWO, objective=goals.logistic_harvest_w)
    ),
    "rate and sensing": _of("nulling", ONE, objective=goals.rate_and_sensing),
    "a singular inverse": _with(
        _of("digital-array", goals.SPREAD, _least(goals.inverse_covariance)), extra_streams=2
    ),
}
LISTENERS = {
    "secrecy, WDMA": _of("nulling", TWO, SECRECY),
    "secrecy, precoded": _of("multiplexing", TWO, SECRECY),
    "secrecy, digital": _of("digital-array", TWO, SECRECY),
    "four eavesdroppers": _of("digital-array", SECRECY, listener_count=4, array_axis="y"),
    "two listeners, WDMA": _of("nulling", TWO, REACH),
    "two listeners, precoded": _of("multiplexing", TWO, REACH),
    "two listeners, sites": _of("discrete-search", TWO, REACH),
    "two listeners, hybrid": _of("hybrid-array", TWO, REACH),
    "a floor": _of("nulling", ONE, min_listener_dbm=-49),
    "least power for a floor": _of("multiplexing", ONE, LEAST_POWER, min_listener_dbm=-56),
    "artificial noise": _with(
        _of("multiplexing", TWO, SECRECY, user_count=1, antennas=2), extra_streams=1
    ),
}
_AS_OWN = {
    "secrecy": {"objective": goals.secrecy},
    "listener-power": {"objective": goals.weakest_listener_w},
}
TWINS = {
    f"{name}, own": Problem(
        twin.scheme,
        twin.keys | _AS_OWN[twin.keys["objective"]],
        in_watts=twin.keys["objective"] == "listener-power",
        twin=name,
    )
    for name, twin in LISTENERS.items()
    if name.startswith(("secrecy", "two listeners")) and "hybrid" not in name
}
CORNERS = {
    "worst rate, own": _of("hybrid-array", objective=goals.worst_rate),
    "least power, own": _in_watts(_of("multiplexing", _least(goals.power_w), min_rate=6)),
    "a rate profile": _of(
        "digital-array",
        _TWO_STATIONS,
        NO_MINIMUM,
        power_dbm=10,
        objective=goals.rate_profile,
        constraints=goals.station_caps,
    ),
    "longest upload": _of("conventional", _least(goals.longest_upload), link="uplink", min_rate=1),
    "demands": _of("nulling", objective=goals.demand_met),
    "worst secrecy": _of("nulling", ONE, objective=goals.worst_secrecy),
    "three beams": _in_watts(_of("nulling", objective=goals.weakest_beam_w, min_rate=4)),
    "three beams, digital": _in_watts(
        _of("digital-array", objective=goals.weakest_beam_w, min_rate=4)
    ),
    "rate splitting": _with(_of("multiplexing", FAIR, user_count=3), rate_splitting=True),
}
STEPS = {
    "harvesters with a threshold": _in_watts(
        _of("nulling", LOW_BAND, THREE, objective=goals.harvest_above_a_threshold_w)
    ),
    "a modulation table": _of("nulling", objective=goals.modulation_table, power_dbm=5),
    "a modulation table on few sites": _of(
        "discrete-search", FEW_SITES, NO_MINIMUM, objective=goals.modulation_table
    ),
    "admission": _of("noma", NO_MINIMUM, objective=goals.admitted, user_count=4),
}
EQUALITIES = {
    "equal rates": _of("digital-array", constraints=goals.equal_rates),
    "three equal rates": _of("nulling", constraints=goals.equal_rates, waveguides=3, antennas=6),
    "rates in a ratio": _of("nulling", constraints=goals.in_a_ratio),
    "rates in a ratio, by abs": _of(
        "digital-array", constraints=goals.in_a_ratio_by_abs, array_axis="y"
    ),
    "an exact power": _of("multiplexing", ONE, constraints=goals.exact_listener_power),
}
TIGHT_LIMITS = {
    "a protected point, watts": _of("nulling", constraints=goals.protected_in_watts),
    "a protected point, dB": replace(
        _of("nulling", constraints=goals.protected_in_db), twin="a protected point, watts"
    ),
    "a protected point, digital": _of(
        "digital-array", LEAST_POWER, min_rate=8, constraints=goals.protected_in_watts
    ),
    "covert": _of("multiplexing", ONE, constraints=goals.covert),
    "a keep-out zone": _of("nulling", constraints=goals.keep_out),
    "a limit on travel": replace(
        _of("nulling", NO_MINIMUM, constraints=goals.travel),
        start=ps.Design(goals.OLD_PLACES, [0.05, 0.05]),
    ),
    "unequal minimum rates": _of("multiplexing", min_rate=[2, 14]),
    "a capped feed": _of("discrete-multiplexing", feed_power_dbm=[10, None]),
}
SAMPLED = {
    "a chance constraint": _of(
        "nulling", LEAST_POWER, min_rate=0.001, constraints=goals.rate_of_7_in_95_percent
    ),
    "the worst place": _of("nulling", NO_MINIMUM, objective=goals.worst_rate_within_5_cm),
    "an eavesdropper's region": _of(
        "nulling", ONE, NO_MINIMUM, waveguides=1, objective=goals.secrecy_from_a_region
    ),
}
PHYSICS = {
    "fading": _of("nulling", channel="rician"),
    "reflections, fair": _of("multiplexing", FAIR, channel="room"),
    "a band, efficiency": _of("nulling", BAND, EFFICIENCY),
    "a band, secrecy": _of("nulling", BAND, ONE, SECRECY),
    "unequal radiation, least power": _of(
        "nulling", LEAST_POWER, radiation="proportional", min_rate=6
    ),
    "adjustable radiation, a floor": _of(
        "nulling", ONE, radiation="adjustable", min_listener_dbm=-50
    ),
    "a lossy corridor": _of("nulling", length_m=30, attenuation_db_per_m=0.5, user_weights=[1, 2]),
    "shelves": replace(
        _of("multiplexing", length_m=30, height_m=5, antennas=2, channel=goals.hall, min_rate=1),
        first_users=[[24.86, -0.6045, 0], [9.8613, 0.0911, 0]],
    ),
}
GEOMETRY_AND_SIZES = {
    "antennas far apart": replace(
        _of("nulling", _FAR_APART, ONE, REACH),
        first_users=[[-15, -15, 0]],
        first_listeners=[[15, 26, 0]],
    ),
    "crossing waveguides": _of("multiplexing", _CROSSING, objective="proportional-fair"),
    "clusters on segments": replace(
        _of("noma", waveguides=1, segments=2, user_count=2), first_users=[[2, 0, 0], [8, 0, 0]]
    ),
    "joined segments": _of("nulling", segments=4, segment_mode="aggregation", antennas=2),
    "a chosen segment, secrecy": _of("nulling", ONE, SECRECY, segments=3, segment_mode="selection"),
    "one antenna each": _of("multiplexing", ONE, SECRECY, antennas=1),
    "two antennas each": _of("nulling", antennas=2, objective="proportional-fair"),
    "four waveguides": _of("nulling", EFFICIENCY, waveguides=4, antennas=8),
    "more users than waveguides": _of("multiplexing", NO_MINIMUM, user_count=4),
}
_LOCATED = {"location_error_mm": 50}
_MEASURED = {"placement_error_mm": 0.1, "location_error_mm": 30, "csi": "measured"}
UNCERTAINTY = {
    "a location error": _of("nulling", location_error_mm=30),
    "a placement error": _of("nulling", placement_error_mm=0.5),
    "both errors, measured": _of("multiplexing", _MEASURED),
    "blockage": _of("nulling", blockage_per_m=0.03),
    "blockage, measured": _of("multiplexing", _MEASURED, blockage_per_m=0.1),
    "a noisy pilot": _of("noma", user_count=4, csi="measured", pilot_dbm=40),
    "least power for 95%": _of("nulling", _LOCATED, LEAST_POWER, min_rate=4),
    "least power for the worst case": _of(
        "nulling", _LOCATED, LEAST_POWER, min_rate=6, error_shape="bounded", max_outage=0
    ),
    "least power for 99%, digital": _of(
        "digital-array", _LOCATED, LEAST_POWER, min_rate=4, array_axis="y", max_outage=0.01
    ),
    "fairness under errors": _of("nulling", _LOCATED, FAIR, NO_MINIMUM),
    "an own goal under errors": _of("nulling", _LOCATED, objective=goals.short_packets),
    "the uplink under errors": _of("multiplexing", _LOCATED, link="uplink"),
}
OBSTACLES = {
    "pillars": _of("nulling", obstacles=PILLARS, obstacle_options={"count": 36}, length_m=30),
    "pillars and walls, fair": _of("multiplexing", FAIR, obstacles=PILLARS, channel="room"),
}
_LOSSY = {"length_m": 30, "attenuation_db_per_m": 0.3, "min_rate": 0}
_FOUR = {"waveguides": 4, "antennas": 2, "width_m": 3}
HOOKS = {
    "power splitting": _of(
        "multiplexing",
        NO_MINIMUM,
        frequency_ghz=0.915,
        power_dbm=40,
        variables={"split": {"size": "users", "range": [0, 1]}},
        objective=power_splitting.harvested_mw,
        constraints=power_splitting.rate_margins,
        constraint_options={"rate": 13},
    ),
    "computation over the air": _of(
        "multiplexing",
        NO_MINIMUM,
        _least(over_the_air.mean_square_error),
        {"link": "uplink", "antennas": 2, "user_count": 4, "user_area": "room", "power_dbm": 0},
    ),
    "echoes": _of(
        "multiplexing",
        _FOUR,
        ONE,
        _least(echoes.position_error_mm),
        receiving_waveguides=2,
        min_rate=6,
    ),
    "fed at the middle": _of("nulling", _LOSSY, waveguide_model=feeds.middle),
    "fed at both ends": _of(
        "multiplexing", _LOSSY, waveguide_model=feeds.both_ends, ports=2, user_count=3
    ),
    "mutual coupling": _of("nulling", waveguide_model=coupling.coupled, power_dbm=30),
    "users with two antennas": _of(
        "multiplexing",
        _FOUR,
        NO_MINIMUM,
        user_area=two_antennas.pairs,
        objective=two_antennas.log_det,
        power_dbm=0,
    ),
}
NOT_IN_THE_RELEASE = {
    "Uncertainty": UNCERTAINTY,
    "Obstacles": OBSTACLES,
    "Own variables, channels and waveguides": HOOKS,
}
FAMILIES = {
    "Smooth": SMOOTH,
    "Listeners": LISTENERS,
    "The same as own functions": TWINS,
    "Corners": CORNERS,
    "Steps": STEPS,
    "Equalities": EQUALITIES,
    "Tight limits": TIGHT_LIMITS,
    "Sampled worst cases": SAMPLED,
    "Other physics": PHYSICS,
    "Geometry and sizes": GEOMETRY_AND_SIZES,
    **NOT_IN_THE_RELEASE,
}
PROBLEMS = {name: problem for family in FAMILIES.values() for name, problem in family.items()}
