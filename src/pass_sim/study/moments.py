"""What a mean and its interval need of some samples. Those of two parts can be joined."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.numerics.arrays import Floats


class Moments(NamedTuple):
    samples: int = 0
    total: float = 0.0
    squares: float = 0.0  # of the distances from the mean, so that no digits are lost

    @classmethod
    @np.errstate(invalid="ignore")  # an infinite sample leaves no spread
    def of(cls, given: "ArrayLike | Moments") -> "Moments":
        """NaN marks a sample that does not count."""
        if isinstance(given, Moments):
            return given
        values = np.asarray(given, float)
        if np.isnan(total := values.sum()):
            total = (values := values[~np.isnan(values)]).sum()
        apart = values - total / max(len(values), 1)
        return cls(len(values), float(total), float(apart @ apart))

    @property
    def mean(self) -> float:
        return self.total / self.samples if self.samples else np.nan

    def joined(self, other: "Moments") -> "Moments":
        """By the formula of Chan, Golub and LeVeque."""
        if not (self.samples and other.samples):
            return self if self.samples else other
        count, gap = self.samples + other.samples, self.mean - other.mean
        between = gap * gap * self.samples * other.samples / count
        return Moments(count, self.total + other.total, self.squares + other.squares + between)


class Pairs(NamedTuple):
    """Of two curves, on the drops that count for both."""

    own: Moments
    other: Moments
    difference: Moments

    @classmethod
    def of(cls, values: Floats, others: Floats) -> "Pairs":
        if not (both := ~(np.isnan(values) | np.isnan(others))).all():
            values, others = values[both], others[both]
        return cls(*map(Moments.of, (values, others, differences(values, others))))

    def joined(self, other: "Pairs") -> "Pairs":
        return Pairs(*map(Moments.joined, self, other))


@np.errstate(invalid="ignore")
def differences(values: Floats, others: Floats) -> Floats:
    """On the same drops. Two that are infinite alike do not differ."""
    found = values - others
    return np.where(values == others, 0, found) if np.isnan(found).any() else found
