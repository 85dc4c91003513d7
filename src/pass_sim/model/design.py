"""What a scheme returns."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from pass_sim.numerics.arrays import Floats

Activation = Literal["continuous", "discrete", "fixed"]


@dataclass(frozen=True, eq=False)
class Design:
    """Where the antennas are and what they send. A list of designs shares the time.

    positions_m: K sequences of x, the active antennas of each waveguide.
    powers_w: (K,) for WDMA, where waveguide k carries user k's stream alone. Or instead,
    precoder: (K waveguides, K users) complex, in sqrt(W), where each carries every stream.
    activation: the constraints that apply. "continuous" keeps the least spacing, "discrete"
        keeps to distinct sites, and "fixed" is the conventional array.
    share: the fraction of the time for which this design is in use.
    iterations, trace, inner_trace: optional notes on how the design was found.
    """

    positions_m: Any
    powers_w: Any = None
    _: KW_ONLY
    precoder: Any = None
    activation: Activation = "continuous"
    share: float = 1.0
    iterations: int = 0
    trace: Sequence[float] | Floats = field(default=(), repr=False)
    inner_trace: Sequence[float] | Floats = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.activation not in get_args(Activation):
            raise ValueError(f"activation must be one of {get_args(Activation)}")
        if (self.powers_w is None) == (self.precoder is None):
            raise ValueError("a Design needs either powers_w or precoder, and not both")
        rows = [np.array(row, dtype=float, ndmin=1) for row in self.positions_m]
        if any(row.ndim != 1 for row in rows):
            raise ValueError("positions_m must be K sequences of x")
        converted: dict[str, Any] = {
            "positions_m": rows,
            "share": float(self.share),
            "iterations": int(self.iterations),
            "trace": np.array(self.trace, dtype=float).ravel(),
            "inner_trace": np.array(self.inner_trace, dtype=float).ravel(),
        }
        if self.precoder is None:
            converted["powers_w"] = np.array(self.powers_w, dtype=float, ndmin=1)
        else:
            converted["precoder"] = np.array(self.precoder, dtype=complex, ndmin=2)
        name = "powers_w" if self.precoder is None else "precoder"
        shape = (len(rows),) * (1 if self.precoder is None else 2)
        if converted[name].shape != shape:
            raise ValueError(
                f"positions_m has {len(rows)} waveguides, so {name} must have shape {shape}, "
                f"not {converted[name].shape}"
            )
        self.__dict__.update(converted)

    @property
    def user_powers_w(self) -> Floats:
        """The power spent on each user's stream."""
        return self.powers_w if self.precoder is None else (abs(self.precoder) ** 2).sum(axis=0)


def layout_of(positions_m: Sequence[Floats]) -> Floats:
    """Rows of any lengths as one array, padded with NaN."""
    layout = np.full((len(positions_m), max(map(len, positions_m))), np.nan)
    for padded, row in zip(layout, positions_m, strict=True):
        padded[: len(row)] = row
    return layout
