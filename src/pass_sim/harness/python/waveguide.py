"""A user's own waveguide model: calling it on many rows, and checking each of its answers."""

import numpy as np

from pass_sim.errors import SystemCodeFault
from pass_sim.harness.python.function import Called, fault_in
from pass_sim.model.batched import is_batched
from pass_sim.numerics.arrays import Bools, Complexes, Floats

ARGUMENTS = ("system", "positions", "frequency_hz")
_ROUNDING, _SLACK = 1e-6, 1e-9  # of the power; and metres


class WaveguideFault(SystemCodeFault):
    pass


@np.errstate(all="ignore")
def checked(own: Called, rows: Floats, frequency_hz: float) -> Complexes:
    """(rows, n, ports). A trial or an error may put antennas too close or beyond an end. The model
    need not know such a row: it then radiates nothing, or no more than it is fed.
    """
    found = np.zeros((*rows.shape, own.system.ports), complex)
    for at in [slice(None)] if is_batched(own.function) else range(len(rows)):
        try:
            found[at] = _answer(own, rows[at], frequency_hz)
        except WaveguideFault:
            is_valid = _is_valid(own, rows[at])
            if is_valid.all():
                raise
            if is_valid.any():
                found[is_valid] = _answer(own, rows[is_valid], frequency_hz)
    gains = _power_gains(found)
    if len(odd := np.flatnonzero(~(gains <= 1 + _ROUNDING))):
        for row in odd[_is_valid(own, rows[odd])][:1]:
            raise WaveguideFault(f"{own.with_its_line} {_what_is_wrong(rows[row], found[row])}")
        found[odd] = np.nan_to_num(found[odd] / np.sqrt(gains[odd, None, None]))
    return found


def _answer(own: Called, rows: Floats, frequency_hz: float) -> Complexes:
    try:
        returned = own.call(rows.copy(), frequency_hz)
    except (Exception, SystemExit) as error:
        count = f"{rows.shape[-1]} antenna{'s' * (rows.shape[-1] > 1)}"
        raise WaveguideFault(f"{own.key} {own.name} failed on {count}{fault_in(error)}") from error
    try:
        found = np.asarray(returned, complex)
    except (TypeError, ValueError):
        found = np.empty(0, complex)
    shape = (*rows.shape, own.system.ports)
    if found.shape != shape and (found.shape != rows.shape or shape[-1] > 1):
        what = f"shape {found.shape}" if found.ndim and found.size else type(returned).__name__
        raise WaveguideFault(
            f"{own.with_its_line} returned {what} for positions of shape {rows.shape}; return "
            f"{shape if shape[-1] > 1 else rows.shape}, as ports is {shape[-1]}. A row may have "
            "fewer antennas than system.antennas."
        )
    return found.reshape(shape)


def _is_valid(own: Called, rows: Floats) -> Bools:
    is_spaced = (np.diff(rows) >= own.system.spacing_m - _SLACK).all(axis=-1)
    return is_spaced & (rows[..., 0] >= 0) & (rows[..., -1] <= own.system.lengths_m.max())


def _power_gains(found: Complexes) -> Floats:
    """Of each row: the most that comes out for a unit of power in; or a bound, if that is 1."""
    gains = (found.real**2 + found.imag**2).sum(axis=(1, 2))
    if found.shape[2] > 1 and (unsure := np.isfinite(gains) & (gains > 1 + _ROUNDING)).any():
        gains[unsure] = np.linalg.eigvalsh(found[unsure].conj().mT @ found[unsure])[:, -1]
    return gains


def _what_is_wrong(row: Floats, found: Complexes) -> str:
    where = f"for antennas at {row.round(4).tolist()}"
    if not np.isfinite(found).all():
        return f"returned {found[~np.isfinite(found)][0]} {where}; it must be finite."
    said = f"radiates {_power_gains(found[None])[0]:.4g} times the power that it is fed, {where}. "
    if (abs(found) ** 2).sum(axis=0).max() > 1 + _ROUNDING:
        return said + "The squares of the amplitudes' sizes must add up to at most 1."
    return said + (
        "That is with one signal at several ports, whose amplitudes then add up at each antenna. "
        f"Dividing them all by sqrt({found.shape[1]}) is always enough."
    )
