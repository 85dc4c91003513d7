"""The system's keys, each with its range and its words. `System` adds the checks between them."""

import math
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from pass_sim.model.keys import forms, geometry_forms
from pass_sim.model.keys.forms import CHANNELS, LINE_OF_SIGHT
from pass_sim.model.keys.obstacle_forms import Obstacles
from pass_sim.model.keys.settings import Settings
from pass_sim.model.keys.variable_forms import Variables

LIGHT_M_PER_S = 299_792_458.0
MOST_LISTENERS, MOST_PORTS, MOST_STEPS = 64, 8, 100_000


class SystemKeys(Settings):
    waveguides: int = Field(2, ge=1, le=64, description="K: waveguides")
    receiving_waveguides: int = Field(0, ge=0, description="the last so many of them send nothing")
    antennas: int = Field(4, ge=1, le=1024, description="N: antennas per waveguide or segment")
    positions: int = Field(
        20, ge=1, le=1_000_000, description="A: sites on each, for discrete schemes"
    )
    length_m: float = Field(10, gt=0, le=10_000, description="L: waveguide length (m)")
    width_m: float = Field(6, gt=0, le=10_000, description="W: waveguide spacing (m)")
    height_m: float = Field(  # type: ignore[assignment]  # `System` fills it in
        None, ge=0.001, le=10_000, description="d: height (m); null is 3, or that of the ends below"
    )
    waveguide_ends_m: geometry_forms.WaveguideEnds = Field(
        None, description="[[x, y, z], [x, y, z]] for each: its feed and its end; it sets K"
    )
    room_m: geometry_forms.Room = Field(None, description="[[x0, x1], [y0, y1]]; null is L x K W")
    segments: int = Field(
        1, ge=1, le=1000, description="M: equal parts of each waveguide, each fed at its start"
    )
    segment_mode: Literal["multiplexing", "aggregation", "selection"] = Field(
        "multiplexing", description="multiplexing: a chain each; aggregation or selection: shared"
    )
    frequency_ghz: float = Field(28, ge=0.001, le=10_000, description="f: carrier frequency (GHz)")
    n_eff: float = Field(1.4, gt=0, description="n_eff: effective refractive index")
    min_spacing_wavelengths: float = Field(
        0.5, ge=0, description="Δ: least antenna spacing (wavelengths)"
    )
    power_dbm: float = Field(20, ge=-200, le=200, description="P_max: total transmit power (dBm)")
    noise_dbm: float = Field(-90, ge=-200, le=200, description="σ²: noise power (dBm)")
    min_rate: forms.MinRate = Field(
        2, description="R_min: least user rate (bit/s/Hz), or a list of U"
    )
    feed_power_dbm: forms.FeedCaps = Field(
        None, description="cap on each feed's power (dBm), or a list of K"
    )
    attenuation_db_per_m: float = Field(
        0, ge=0, le=100, description="a: power loss along the waveguide (dB/m)"
    )
    if TYPE_CHECKING:
        user_count: int = 0  # `System` reads null as K
    else:
        user_count: int | None = Field(
            None, ge=1, le=64, description="U: users; null is one for each sender"
        )
    user_area: forms.UserArea = Field(
        "strips", description="strips: user u under waveguide u mod K; room; or file.py:function"
    )
    user_area_options: dict[str, Any] = Field({}, description="that function's keyword arguments")
    listener_count: int = Field(
        0, ge=0, le=MOST_LISTENERS, description="T: points that hear but are not served"
    )
    min_listener_dbm: float | None = Field(
        None, ge=-300, le=200, description="least power that each listener must receive (dBm)"
    )
    objective: Any = None  # `System` adds the objectives' names, since they read these keys
    objective_sense: Literal["maximise", "minimise"] = Field(
        "maximise", description="maximise or minimise your own objective"
    )
    objective_options: dict[str, Any] = Field({}, description="its keyword arguments")
    constraints: forms.ConstraintsName = Field(
        None, description="file.py:function, which returns margins that must be 0 or more"
    )
    constraint_options: dict[str, Any] = Field({}, description="its keyword arguments")
    variables: Variables = Field(
        {}, description="of your own goal, as {split: {size: users, range: [0, 1], integer: false}}"
    )
    user_weights: forms.UserWeights = Field(
        None, description="U weights, for sum-rate and proportional-fair"
    )
    chain_power_w: float = Field(0.1, ge=0, le=1e6, description="power that a chain draws (W)")
    static_power_w: float = Field(0, ge=0, le=1e6, description="power that is always drawn (W)")
    amplifier_efficiency: float = Field(
        1, ge=1e-6, le=1, description="transmitted power over what the amplifiers draw"
    )
    users_cancel_extra: bool = Field(
        False, description="true: users know a design's extra streams, and remove them"
    )
    link: Literal["downlink", "uplink"] = Field(
        "downlink", description="downlink, or uplink: each user then has its own P_max"
    )
    radiation: Literal["equal", "proportional", "adjustable"] = Field(
        "equal", description="how antennas share a feed's power: equal, proportional or adjustable"
    )
    radiated_share: float | None = Field(
        None, gt=0, le=1, description="what they radiate of it; null is 1, or 0.9 if proportional"
    )
    waveguide_model: forms.WaveguideModel = Field(
        None, description="file.py:function, for its antennas' amplitudes; it replaces those two"
    )
    waveguide_options: dict[str, Any] = Field({}, description="that function's keyword arguments")
    ports: int = Field(1, ge=1, le=MOST_PORTS, description="inputs of each waveguide in that model")
    bandwidth_mhz: float = Field(0, ge=0, description="B: the band (MHz); 0 is the carrier alone")
    subcarriers: int = Field(64, ge=1, le=4096, description="F: subcarriers of a band")
    channel: forms.ChannelName = Field(
        LINE_OF_SIGHT, description=f"{', '.join(CHANNELS)} or file.py:function"
    )
    channel_options: dict[str, Any] = Field({}, description="that function's keyword arguments")
    obstacles: Obstacles = Field(
        None,
        description="a list of {box: [x0, x1, y0, y1]} or {cylinder: [x, y, r]}; or a function",
    )
    obstacle_options: dict[str, Any] = Field({}, description="that function's keyword arguments")
    files: list[str] = Field(
        [], description="data that your own functions above read; a change solves again"
    )
    array_axis: Literal["x", "y"] = Field("x", description="x or y: the fixed arrays' direction")
    array_place: Literal["centre", "feed", "spread"] = Field(
        "centre", description="centre of the room; feed, at its wall; or spread like the waveguides"
    )
    placement_error_mm: float = Field(
        0, ge=0, le=1e6, description="standard deviation of each antenna's x (mm)"
    )
    location_error_mm: float = Field(
        0, ge=0, le=1e6, description="standard deviation of each user's x and y (mm)"
    )
    error_shape: Literal["gaussian", "bounded"] = Field(
        "gaussian", description="gaussian; or bounded: uniform, with those sizes as radii"
    )
    blockage_per_m: float = Field(
        0, ge=0, le=1000, description="φ: a link of r metres is clear with chance exp(-φ r)"
    )
    blockage_exponent: float = Field(1, ge=0.1, le=10, description="the power of r in that chance")
    csi: Literal["nominal", "measured"] = Field(
        "nominal", description="nominal, or measured: powers or precoder follow the true channel"
    )
    pilot_dbm: float | None = Field(
        None, ge=-200, le=200, description="power of a pilot in that measurement; null is perfect"
    )
    max_outage: float | None = Field(
        None, ge=0, lt=1, description="chance with which the errors may break a constraint"
    )
    steps: int = Field(1, ge=1, le=MOST_STEPS, description="each drop is a walk of so many steps")
    step_ms: float = Field(100, gt=0, le=1e9, description="time from one step to the next (ms)")
    user_speed_m_s: float = Field(0, ge=0, le=1e4, description="at which each user walks (m/s)")
    antenna_speed_m_s: float | None = Field(
        None, ge=0, le=1e9, description="the most at which an antenna moves (m/s); null is at once"
    )
    place_every: int = Field(1, ge=1, description="antennas move only at every so many steps")

    @property
    def wavelength_m(self) -> float:
        """λ, of the carrier in air."""
        return LIGHT_M_PER_S / (self.frequency_ghz * 1e9)

    @property
    def spacing_m(self) -> float:
        """Δ, the least distance between two antennas."""
        return self.min_spacing_wavelengths * self.wavelength_m

    @property
    def power_w(self) -> float:
        """P_max, in watts."""
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def noise_w(self) -> float:
        """σ², in watts."""
        return 10 ** (self.noise_dbm / 10 - 3)

    @property
    def eta(self) -> float:
        """η = λ / 4π, the amplitude gain at 1 m."""
        return self.wavelength_m / (4 * math.pi)
