"""Whether a design is one for a system at all. constraints.py says whether it is a valid one."""

from pass_sim.errors import PassSimError
from pass_sim.model.arrays import DIGITAL, HYBRID
from pass_sim.model.design import Design
from pass_sim.model.system import System


def check_fit(system: System, design: Design) -> None:
    """Refuse a design that is not one for this system at all."""
    waveguides, users = system.waveguides, system.user_count
    if len(design.positions_m) != waveguides:
        raise PassSimError(
            f"the design has {len(design.positions_m)} waveguides, not {waveguides}; "
            "positions_m has a row for each."
        )
    if design.precoder is not None:
        *band, feeds, streams = shape = design.precoder.shape
        if streams != users or (band and band[0] not in (1, len(system.frequencies_hz))):
            each = f", or {system.subcarriers, feeds, users}" if system.bandwidth_mhz else ""
            raise PassSimError(f"precoder must have shape {feeds, users}{each}, not {shape}.")
    for name, axes in (("common_precoder", 2), ("extra_precoder", 3)):
        if (sent := getattr(design, name)) is None:
            continue
        if system.link == "uplink":
            raise PassSimError(f"{name} is for the downlink; on the uplink only the users send.")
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
    elif users != waveguides and design.precoder is None and design.serving is None:
        raise PassSimError(
            f"with {users} users on {waveguides} waveguides, a design needs serving or a precoder."
        )
