"""Conversions of numbers, where NumPy's own would mislead."""

from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.numerics.arrays import Floats

_ROUNDING = 1e-9  # relative; w.conj() @ w leaves an imaginary part far below this


def real(given: Any, name: str, ndmin: int = 0) -> Floats:
    """A new array. NumPy itself would drop an imaginary part, with no more than a warning."""
    values = np.array(given, ndmin=ndmin, order="C")
    if values.dtype.kind == "O":
        values = values.astype(complex)
    if values.dtype.kind == "c":
        if (abs(values.imag) > _ROUNDING * abs(values).max(initial=0)).any():
            advice = "; complex amplitudes are a precoder" if name == "powers_w" else ""
            raise PassSimError(f"{name} must be real, not complex{advice}")
        values = values.real.copy()
    return values.astype(float, copy=False)


def decibels(power: Any) -> Any:
    """Minus infinity for no power at all, and NaN for less than that."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(power)
