"""SeedSequence and PCG64, which NumPy documents as stable, compiled for many spawn keys at once."""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from pass_sim.numerics.arrays import Ints
from pass_sim.numerics.jit import inline, kernel

_FIRST_KEY, _KEY_FACTOR = 0x43B0D7E5, 0x931E8875  # of the hashes that mix a word into the pool
_STATE_KEYS = tuple(0x8B51F9DD * pow(0x58F38DED, i, 2**32) % 2**32 for i in range(9))
_HIGH, _LOW = uint64(0x2360ED051FC65DA4), uint64(0x4385DF649FCCF645)  # PCG64's multiplier
_HALF, _MASK = uint64(32), uint64(2**32 - 1)


def seed_words(seed: int, purpose: int, indices: Ints) -> Any:
    """Each stream's `generate_state(4, np.uint64)`, as (4, indices)."""
    earlier = 4 * (max(-(-int(seed).bit_length() // 32), 4) + 1)  # hashes before the index's
    keys = [_FIRST_KEY * pow(_KEY_FACTOR, earlier + i, 2**32) % 2**32 for i in range(9)]
    pool = np.random.SeedSequence(seed, spawn_key=(purpose,)).pool
    return _seed_words(pool, np.array(keys, uint32), np.ascontiguousarray(indices, np.int64))


@kernel
def _seed_words(pool: Any, keys: Any, indices: Ints) -> Any:
    words, halves = np.empty((4, len(indices)), uint64), np.empty((4, len(indices)), uint32)
    for j in range(4):
        for i in range(len(indices)):
            low, high = uint32(indices[i]), uint32(indices[i] >> 32)
            once = _mixed(pool[j], _hashed(low, keys[j], keys[j + 1]))
            twice = _mixed(once, _hashed(high, keys[j + 4], keys[j + 5]))
            halves[j, i] = twice if high else once
    for j in range(4):
        a, b, c = _STATE_KEYS[2 * j], _STATE_KEYS[2 * j + 1], _STATE_KEYS[2 * j + 2]
        for i in range(len(indices)):
            low = _hashed(halves[2 * j % 4, i], uint32(a), uint32(b))
            high = _hashed(halves[2 * j % 4 + 1, i], uint32(b), uint32(c))
            words[j, i] = uint64(low) | (uint64(high) << _HALF)
    return words


@inline
def _hashed(word: Any, key: Any, next_key: Any) -> Any:
    return _folded(uint32((word ^ key) * next_key))


@inline
def _mixed(held: Any, new: Any) -> Any:
    return _folded(uint32(held * uint32(0xCA01F9DD) - new * uint32(0x4973F715)))


@inline
def _folded(word: Any) -> Any:
    return uint32(word ^ (word >> uint32(16)))


@kernel
def first_outputs(words: Any, count: int) -> Any:
    """(streams, count), from their `seed_words`. A 128-bit number is a high and a low half."""
    values, one = np.empty((words.shape[1], count), uint64), uint64(1)
    for i in range(len(values)):
        step = (words[2, i] << one) | (words[3, i] >> uint64(63)), (words[3, i] << one) | one
        state = _advanced(_plus(step, (words[0, i], words[1, i])), step)
        for column in range(count):
            state = _advanced(state, step)
            folded, turn = state[0] ^ state[1], state[0] >> uint64(58)
            values[i, column] = (folded >> turn) | (folded << ((uint64(64) - turn) & uint64(63)))
    return values


@inline
def _plus(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    low = a[1] + b[1]
    return a[0] + b[0] + uint64(low < a[1]), low


@inline
def _advanced(state: tuple[Any, Any], step: tuple[Any, Any]) -> tuple[Any, Any]:
    high, low = state
    a, b, c, d = low >> _HALF, low & _MASK, _LOW >> _HALF, _LOW & _MASK
    middle = a * d + (b * d >> _HALF)
    carry = a * c + (middle >> _HALF) + ((b * c + (middle & _MASK)) >> _HALF)
    return _plus((high * _LOW + low * _HIGH + carry, low * _LOW), step)
