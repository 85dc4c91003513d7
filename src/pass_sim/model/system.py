"""The system's parameters: its geometry and radio, its goal, and its scenario."""

from collections.abc import Iterable
from functools import partial
from operator import itemgetter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pass_sim.model.goals.objectives import (
    OBJECTIVES,
    OWN,
    SUM_RATE,
    TAKE_WEIGHTS,
    Listeners,
    Objective,
)
from pass_sim.model.keys import checks, geometry_forms
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.model.keys.forms import LINE_OF_SIGHT, name_or_function
from pass_sim.model.places import geometry
from pass_sim.numerics.arrays import Floats

RADIATION_KEYS = ("radiation", "radiated_share", "waveguide_model", "waveguide_options", "ports")
OBSTACLE_KEYS = ("obstacles", "obstacle_options")
PHYSICS_KEYS = (
    *(*RADIATION_KEYS, *OBSTACLE_KEYS),
    *("bandwidth_mhz", "subcarriers", "channel", "channel_options"),
)
SEGMENT_KEYS = ("segments", "segment_mode")
ARRAY_KEYS = ("array_axis", "array_place")
LISTENER_KEYS = ("listener_count", "min_listener_dbm")
LEAST_MIN_RATE = 1e-3  # bit/s/Hz; without one, the least power would be none
POSITION_ERRORS = ("placement_error_mm", "location_error_mm")
BLOCKAGE_KEYS = ("blockage_per_m", "blockage_exponent")
# They act after the design.
ERRORS = (*POSITION_ERRORS, "error_shape", *BLOCKAGE_KEYS, "csi", "pilot_dbm", "max_outage")
WALK_KEYS = ("steps", "step_ms", "user_speed_m_s")
TRAVEL_KEYS = ("antenna_speed_m_s", "place_every")
OBJECTIVE_KEYS = ("objective", "objective_sense", "objective_options", "user_weights")
# The keys that may name a user's function, each with the key of its keyword arguments.
OPTIONS_OF = {
    "channel": "channel_options",
    "waveguide_model": "waveguide_options",
    "objective": "objective_options",
    "constraints": "constraint_options",
    "obstacles": "obstacle_options",
    "user_area": "user_area_options",
}
LIST_KEYS = (
    *("min_rate", "user_weights", "feed_power_dbm"),
    *("waveguide_ends_m", "room_m", "obstacles", "files"),
)
_ObjectiveName = Annotated[Any, BeforeValidator(partial(name_or_function, "objective", OBJECTIVES))]


class System(SystemKeys):
    """The room, the radio and the scenario. Its keywords are a config's keys under `system`.

    A system cannot be changed. For a copy with another value, call
    `system.model_copy(update={"power_dbm": 30})`. Every function that takes a copy checks it.
    In place of `file.py:function`, a key may be the function itself.
    """

    objective: _ObjectiveName = Field(
        SUM_RATE.name, description=f"{', '.join(OBJECTIVES)} or file.py:function"
    )

    @model_validator(mode="wrap")
    @classmethod
    def _follow_the_ends(cls, keys: Any, validate: Any) -> Any:
        """What follows from them does not count as set, so in a copy it follows new ends."""
        if not isinstance(keys, dict):
            return validate(keys)
        given = {k: value for k, value in keys.items() if k != "height_m" or value is not None}
        implied = geometry_forms.implied_by_the_ends(given)
        system = validate(implied | given)
        system.model_fields_set.difference_update(implied.keys() - given.keys())
        return system

    @model_validator(mode="after")
    def _has_a_least_power(self) -> Self:
        if objective_of(self).saves_power and np.max(self.min_rate) < LEAST_MIN_RATE:
            raise ValueError(f"the objective {self.objective} needs a min_rate of at least 0.001")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        checks.check_waveguide_keys(self)
        checks.check_goal_keys(self)
        checks.check_channel_options(self)
        checks.check_error_keys(self)
        checks.check_band(self)
        checks.check_places(self)
        checks.check_antennas_fit(self)
        checks.check_length(self, _default("length_m"))
        return self

    @model_validator(mode="after")
    def _listeners_hear_the_downlink(self) -> Self:
        given = [key for key in LISTENER_KEYS if getattr(self, key) != _default(key)]
        if objective_of(self).listeners in (Listeners.REACHED, Listeners.AVOIDED):
            given.append(f"the objective {self.objective}")
        if given and self.link == "uplink":
            raise ValueError(
                f"listeners are modelled on the downlink alone; remove {given[0]}, or link: uplink"
            )
        return self

    def __hash__(self) -> int:
        """Dicts and lists have no hash, so they count only when systems are compared."""
        return hash(_HASHED(vars(self)))

    @property
    def frequencies_hz(self) -> Floats:
        """(F,): the middles of equal parts of the band. Without a band, it is the carrier."""
        count = self.subcarriers if self.bandwidth_mhz else 1
        return self.frequency_ghz * 1e9 + geometry.centred(count, self.bandwidth_mhz * 1e6 / count)

    @property
    def feeds_m(self) -> Floats:
        """(K M, 3): each feed. An antenna at the position x is at `feeds_m + x * directions`."""
        return geometry.rows_of(self).feeds.copy()

    @property
    def directions(self) -> Floats:
        """(K M, 3): unit vectors, from each feed along its waveguide."""
        return geometry.rows_of(self).directions.copy()

    @property
    def lengths_m(self) -> Floats:
        """(K M,): the largest position on each waveguide or segment."""
        return geometry.rows_of(self).lengths.copy()

    @property
    def waveguide_y_m(self) -> Floats:
        """(K,): the y of each waveguide's feed."""
        return geometry.waveguides_of(self).feeds[:, 1].copy()

    @property
    def site_step_m(self) -> Any:
        """The distance between sites; (K M,) if the waveguides differ in length."""
        steps = geometry.site_steps(self)
        return float(steps[0]) if _are_alike(steps) else steps

    @property
    def sites_m(self) -> Floats:
        """(A,): the sites of discrete activation; (K M, A) if they differ in length."""
        if not _are_alike(steps := geometry.site_steps(self)):
            return geometry.sites_of_rows(self)
        return np.minimum(np.arange(self.positions) * steps[0], self.lengths_m[0])

    @property
    def array_x_m(self) -> Floats:
        """(K,): the x of the conventional array's antennas."""
        return geometry.array_places(self, 1)[:, 0, 0].copy()

    @property
    def array_y_m(self) -> Floats:
        """(K,): the y of the conventional array's antennas."""
        return geometry.array_places(self, 1)[:, 0, 1].copy()

    @property
    def full_array_x_m(self) -> Floats:
        """(K, N): the x of the digital and of the hybrid array's antennas."""
        return geometry.array_places(self, self.antennas)[..., 0].copy()

    @property
    def full_array_y_m(self) -> Floats:
        """(K, N): the y of the digital and of the hybrid array's antennas."""
        return geometry.array_places(self, self.antennas)[..., 1].copy()


def _are_alike(lengths: Floats) -> bool:
    """But for rounding, as after a turn."""
    return bool(lengths.max() <= lengths.min() * (1 + 1e-13))


def senders_of(system: SystemKeys, feeds: Any = None) -> Any:
    """How many of the waveguides send; or how many of a design's `feeds`. They are the first."""
    sending = system.waveguides - system.receiving_waveguides
    return sending if feeds is None else feeds * sending // system.waveguides


# The field keeps its None, so that a copy with more waveguides has more users. Readers get U.
System.user_count = property(lambda self: vars(self)["user_count"] or senders_of(self))  # type: ignore[assignment]
_UNHASHED = (*OPTIONS_OF, *OPTIONS_OF.values(), *LIST_KEYS, "variables")
_HASHED = itemgetter(*(key for key in System.model_fields if key not in _UNHASHED))


def other_physics(system: System) -> list[str]:
    """The ways in which its physics is not the paper's: "radiation", "band" and so on."""
    differs = {
        "radiation": system.radiation != "equal" or system.radiated_share not in (None, 1),
        "waveguide model": system.waveguide_model is not None,
        "band": system.bandwidth_mhz > 0,
        "channel": system.channel != LINE_OF_SIGHT,
        "obstacles": system.obstacles is not None,
    }
    return [way for way, found in differs.items() if found]


def with_defaults(system: System, keys: Iterable[str]) -> System:
    """The system as a scheme sees it, if it does not know those keys."""
    return system.model_copy(update={key: _default(key) for key in keys})


def without_receivers(system: System) -> System:
    """With only the waveguides that send, where they are."""
    if not system.receiving_waveguides:
        return system
    lines, count = geometry.waveguides_of(system), senders_of(system)
    caps = system.feed_power_dbm
    changes = {
        "waveguides": count,
        "waveguide_ends_m": np.stack([lines.feeds, lines.ends], axis=1)[:count].tolist(),
        "room_m": geometry.room_of(system).tolist(),
        "feed_power_dbm": caps[:count] if isinstance(caps, list) else caps,
    }
    return with_defaults(system, ["receiving_waveguides", "length_m"]).model_copy(update=changes)


def _default(key: str) -> Any:
    """With the type that it has once it is checked, or equal systems would get different keys."""
    field = System.model_fields[key]
    is_a_number = field.default is not None and (field.annotation is float or key == "min_rate")
    return float(field.default) if is_a_number else field.default


def serves_one_each(system: System) -> bool:
    """Whether it is a downlink with one user for each waveguide, as WDMA needs."""
    is_square = system.user_count == system.waveguides and not system.receiving_waveguides
    return system.link == "downlink" and is_square


def is_overloaded(system: System) -> bool:
    """Whether it is a downlink with more users than waveguides."""
    return system.link == "downlink" and system.user_count > senders_of(system) * system.ports


def has_position_errors(system: System) -> bool:
    return any(getattr(system, key) for key in POSITION_ERRORS)


def has_errors(system: System) -> bool:
    return has_position_errors(system) or system.blockage_per_m > 0 or system.pilot_dbm is not None


def travel_limits(system: System) -> list[str]:
    """The keys that keep its antennas from going anywhere at any step."""
    return [k for k in TRAVEL_KEYS if system.steps > 1 and getattr(system, k) != _default(k)]


def objective_of(system: System) -> Objective:
    if not isinstance(system.objective, str) or system.objective not in OBJECTIVES:
        return OWN[system.objective_sense]
    named = OBJECTIVES[system.objective]
    return TAKE_WEIGHTS.get(named, named) if system.user_weights else named


def budget_w(system: System) -> float:
    """In all. On the uplink each user has its own."""
    return system.power_w * (system.user_count if system.link == "uplink" else 1)
