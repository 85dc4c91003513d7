"""Whether a design is one for a system at all. constraints.py says whether it is a valid one."""

from pass_sim.errors import PassSimError
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.variables import check_variables
from pass_sim.model.places.arrays import ARRAYS, DIGITAL, HYBRID
from pass_sim.model.places.segments import feed_count, row_count
from pass_sim.model.system import System, senders_of


def check_fit(system: System, design: Design) -> None:
    """Refuse a design that is not one for this system at all."""
    on_array, users = design.activation in ARRAYS, system.user_count
    _check_rows(system, len(design.positions_m), on_array)
    if design.variables:
        check_variables(system, design.variables, needs_all=False)
    feeds = system.waveguides if on_array else feed_count(system)
    if design.activation == DIGITAL:
        feeds = sum(map(len, design.positions_m))
    if design.precoder is not None:
        band, shape = design.precoder.shape[:-2], design.precoder.shape
        if shape[-2:] != (feeds, users) or band not in ((), (1,), system.frequencies_hz.shape):
            each = f", or {system.subcarriers, feeds, users}" if system.bandwidth_mhz else ""
            raise PassSimError(f"precoder must have shape {feeds, users}{each}, not {shape}.")
    for name, axes in (("common_precoder", 2), ("extra_precoder", 3)):
        if (sent := getattr(design, name)) is None:
            continue
        if system.link == "uplink":
            raise PassSimError(f"{name} is for the downlink; on the uplink only the users send.")
        if (stated := sent.shape[1 - axes]) != feeds:
            raise PassSimError(f"{name} is for {stated} feeds, but there are {feeds}.")
        if sent.ndim == axes and len(sent) not in (1, count := len(system.frequencies_hz)):
            raise PassSimError(f"{name} is for {len(sent)} subcarriers, but there are {count}.")
    if design.weights is not None and system.radiation != "adjustable":
        raise PassSimError(f"weights need radiation: adjustable, and it is {system.radiation}.")
    if design.activation in (DIGITAL, HYBRID):
        if any(len(row) != system.antennas for row in design.positions_m):
            raise PassSimError(f"positions_m of a {design.activation} is system.full_array_x_m.")
        if design.activation == DIGITAL and design.precoder is None and system.link == "downlink":
            raise PassSimError("on the downlink a digital-array needs a precoder, (K N, users).")
    if design.precoder is None and len(design.powers_w) != users:
        raise PassSimError(f"powers_w must have shape ({users},), not {design.powers_w.shape}.")
    if system.link == "uplink":
        if design.precoder is not None or design.serving is not None:
            raise PassSimError("on the uplink a design has powers_w, and no precoder or serving.")
    elif design.precoder is None:
        _check_serving(system, design, feeds)


def _check_rows(system: System, given: int, on_array: bool) -> None:
    if on_array or system.segments == 1:
        if given != system.waveguides:
            raise PassSimError(
                f"the design has {given} waveguides, not {system.waveguides}; "
                "positions_m has a row for each."
            )
    elif given != row_count(system):
        raise PassSimError(
            f"positions_m has {given} rows, not {row_count(system)}; it has one for each segment "
            "of each waveguide, with [] for a segment that has no antennas."
        )


def _check_serving(system: System, design: Design, feeds: int) -> None:
    kind = "waveguides" if feeds == system.waveguides else "feeds"
    if design.serving is None and system.user_count != (sending := senders_of(system, feeds)):
        raise PassSimError(
            f"with {system.user_count} users on {sending} {kind}, "
            "a design needs serving or a precoder."
        )
    if design.serving is not None and design.activation != DIGITAL and max(design.serving) >= feeds:
        mode = f"in {system.segment_mode}, " if system.segments > 1 else ""
        raise PassSimError(
            f"{mode}serving must name one of the {feeds} {kind} for each user, "
            "numbering from 0 (from 1 in MATLAB)."
        )
