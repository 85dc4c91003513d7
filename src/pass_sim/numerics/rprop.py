"""Rprop's steps (Riedmiller and Braun, 1993). They use only the signs of a gradient and need no
line search, so many starts can ascend at once.
"""

import numpy as np

from pass_sim.numerics.arrays import Floats

_FIRST, _LONGEST = 0.4, 1.0  # suited to radians and to logarithms


class Rprop:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._sizes, self._signs = np.full(shape, _FIRST), np.zeros(shape)

    def along(self, gradient: Floats) -> Floats:
        """The next step. It grows while a sign stays, and pauses and shrinks when that turns."""
        before, signs = self._signs, np.sign(gradient)
        turned = signs * before < 0
        growth = np.where(turned, 0.5, np.where(before, 1.2, 1))
        self._sizes, self._signs = np.minimum(self._sizes * growth, _LONGEST), signs * ~turned
        return self._signs * self._sizes
