"""NumPy's seeded streams, for many spawn keys at once.

`default_rng(SeedSequence(seed, spawn_key=(*key, index)))` costs more than scoring a drop. These
functions give the very same numbers, and a test compares the two. For a few keys they ask NumPy
itself, so that planning a run need not load Numba.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence, default_rng
from numpy.random.bit_generator import ISpawnableSeedSequence

from pass_sim.numerics.arrays import Floats, Ints

_FEW, _AT_ONCE = 64, 1024


def uniforms(seed: int, purpose: int, indices: Ints, count: int) -> Floats:
    """The first `count` values of `random()` in each index's stream: (indices, count)."""
    if len(indices) < _FEW:
        start = generators(seed, purpose, indices)
        values = [start(i).random(count) for i in range(len(indices))]
        return np.reshape(values, (len(indices), count))
    from pass_sim.numerics.pcg import first_uniforms, seed_words

    return first_uniforms(seed_words(seed, purpose, indices), count)


def generators(seed: int, purpose: int, indices: Ints) -> Callable[[int], Generator]:
    """A function that starts the stream of `indices[i]` from its beginning."""

    @lru_cache(maxsize=1)
    def words(first: int) -> Any:
        from pass_sim.numerics.pcg import seed_words

        return np.ascontiguousarray(seed_words(seed, purpose, indices[first : first + _AT_ONCE]).T)

    def start(i: int) -> Generator:
        key, place = (purpose, int(indices[i])), i % _AT_ONCE
        if len(indices) < _FEW:
            return default_rng(SeedSequence(seed, spawn_key=key))
        return Generator(PCG64(_Hashed(seed, key, words(i - place)[place])))  # type: ignore[arg-type]

    return start


class _Hashed(ISpawnableSeedSequence):
    """A SeedSequence whose state for PCG64 is known already."""

    def __init__(self, entropy: int, spawn_key: tuple[int, int], words: Any) -> None:
        self.entropy, self.spawn_key, self._words = entropy, spawn_key, words

    @cached_property
    def _whole(self) -> SeedSequence:
        return SeedSequence(self.entropy, spawn_key=self.spawn_key)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        known = n_words == 4 and dtype is np.uint64
        return self._words if known else self._whole.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._whole.spawn(n_children)
