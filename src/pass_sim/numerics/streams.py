"""NumPy's seeded streams, for many spawn keys at once.

`default_rng(SeedSequence(seed, spawn_key=(*key, index)))` costs more than scoring a drop. These
functions give the very same numbers from array arithmetic. They follow the SeedSequence and PCG64
that NumPy documents as stable, and a test compares the two.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence

from pass_sim.numerics.arrays import Floats, Ints

_WORD = 2**32
_HIGH, _LOW = np.uint64(0x2360ED051FC65DA4), np.uint64(0x4385DF649FCCF645)  # PCG64's multiplier


def uniforms(seed: int, purpose: int, indices: Ints, count: int) -> Floats:
    """The first `count` values of `random()` in each index's stream: (indices, count)."""
    high, low, step_high, step_low = _seed_words(seed, purpose, indices).T
    increment = (step_high << 1) | (step_low >> 63), (step_low << 1) | 1
    state = _plus(_times(*_plus(increment, (high, low))), increment)
    values = np.empty((len(indices), count))
    for column in values.T:
        high, low = state = _plus(_times(*state), increment)
        folded, turn = high ^ low, high >> 58
        column[:] = ((folded >> turn) | (folded << (-turn & 63))) >> 11
    return values * 2.0**-53


def generators(seed: int, purpose: int, indices: Ints) -> Callable[[int], Generator]:
    """A function that starts the stream of `indices[i]` from its beginning."""
    words, keys = _seed_words(seed, purpose, indices), indices.tolist()
    return lambda i: Generator(PCG64(_Hashed(seed, (purpose, keys[i]), words[i])))  # type: ignore[arg-type]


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


def _seed_words(seed: int, purpose: int, indices: Ints) -> Any:
    """Each stream's `generate_state(4, np.uint64)`: (indices, 4)."""
    if len(indices) < 8 or not 0 <= indices.min() <= indices.max() < _WORD:
        keys = [SeedSequence(seed, spawn_key=(purpose, index)) for index in indices.tolist()]
        return np.array([key.generate_state(4, np.uint64) for key in keys]).reshape(-1, 4)
    hashed = 4 * (max(-(-int(seed).bit_length() // 32), 4) + 1)  # words hashed before the index
    index = _hashes(np.tile(indices.astype(np.uint32), (4, 1)), 0x43B0D7E5, 0x931E8875, hashed)
    pool = SeedSequence(seed, spawn_key=(purpose,)).pool[:, None] * np.uint32(0xCA01F9DD)
    pool = pool - index * np.uint32(0x4973F715)
    halves = _hashes(np.tile(pool ^ (pool >> 16), (2, 1)), 0x8B51F9DD, 0x58F38DED, 0)
    return np.ascontiguousarray((halves[::2] | (halves[1::2].astype(np.uint64) << 32)).T)


def _hashes(rows: Any, constant: int, factor: int, earlier: int) -> Any:
    """Hash each row in turn, with a constant that moves on at each use."""
    powers = [pow(factor, earlier + i, _WORD) for i in range(len(rows) + 1)]
    constants = np.array([[constant * power % _WORD] for power in powers], np.uint32)
    rows = (rows ^ constants[:-1]) * constants[1:]
    return rows ^ (rows >> 16)


def _plus(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    """128-bit numbers are pairs of a high and a low half."""
    low = a[1] + b[1]
    return a[0] + b[0] + (low < a[1]), low


def _times(high: Any, low: Any) -> tuple[Any, Any]:
    mask = np.uint64(_WORD - 1)
    a, b, c, d = low >> 32, low & mask, _LOW >> 32, _LOW & mask
    middle = a * d + (b * d >> 32)
    carry = a * c + (middle >> 32) + ((b * c + (middle & mask)) >> 32)
    return high * _LOW + low * _HIGH + carry, low * _LOW
