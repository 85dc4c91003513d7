"""Lagrange's multipliers at an optimum, by which a walk ranks designs that it has not polished."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.space.trials import Trials

_ROUNDING = 1e-9  # bit/s/Hz


class Prices(NamedTuple):
    """What a unit of each is worth."""

    of_terms: Floats | None = None  # for an objective that balances them
    of_margins: Floats = np.empty(0)  # the goal's
    of_limits: Floats = np.empty(0)  # the space's `priced_limits`
    is_feasible: bool = True

    def scores(self, space: Space, trials: Trials, shares: Sequence[float]) -> Floats:
        """The Lagrangian: the objective, and each margin at its price. A design that gains slack is
        then seen to be better, although its signal has not yet been fitted to use that slack.

        It has a row for each of the `shares`: of the trials that are nearest to the constraints.
        """
        margins = np.fmax(trials.margins, -1e100)
        scores = trials.values if self.of_terms is None else trials.terms[:, 0] @ self.of_terms
        for each, prices in (
            (margins, self.of_margins),
            (space.priced_limits(trials), self.of_limits),
        ):
            if len(prices) == each.shape[1]:  # a user's may be one for each antenna
                scores = scores + each @ prices
        margins = np.hstack([margins, trials.common_margins + _ROUNDING])
        missed = (np.maximum(-margins, 0) / (np.median(abs(margins), axis=0) + 1e-100)).sum(axis=1)
        places = [
            int(share * (self.is_feasible or share == 1) * (len(missed) - 1)) for share in shares
        ]
        return np.where(missed <= np.sort(missed)[places, None], np.fmax(scores, -1e300), -np.inf)
