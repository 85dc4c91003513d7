"""NumPy's seeded streams, for many spawn keys at once.

`default_rng(SeedSequence(seed, spawn_key=(*key, index)))` costs more than scoring a drop. These
functions give the very same numbers, and a test compares the two. For a few keys they ask NumPy
itself, so that planning a run need not load Numba.
"""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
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
    return (_outputs(seed, purpose, indices, count) >> 11).view(np.int64) * 2.0**-53


def normals(seed: int, purpose: int, indices: Ints, count: int) -> Floats:
    """The same of `standard_normal()`. NumPy's ziggurat turns 99% of its outputs into a value by
    one product. NumPy itself draws the streams that have any other.
    """
    start, values = generators(seed, purpose, indices), np.empty((len(indices), count))
    is_left = np.ones(len(indices), bool)
    if len(indices) >= _FEW:
        outputs, (widths, limits) = (
            _outputs(seed, purpose, indices, count).view(np.int64),
            _layers(),
        )
        layers, sizes = outputs & 511, (outputs >> 9) & (2**52 - 1)
        values, is_left = sizes * widths.take(layers), (sizes >= limits.take(layers)).any(axis=1)
        one = int(is_left.argmin())  # tells if NumPy has changed its method
        is_left |= (values[one] != start(one).standard_normal(count)).any()
    for i in np.flatnonzero(is_left).tolist():
        values[i] = start(i).standard_normal(count)
    return values


def _outputs(seed: int, purpose: int, indices: Ints, count: int) -> Any:
    from pass_sim.numerics.pcg import first_outputs, seed_words

    return first_outputs(seed_words(seed, purpose, indices), count)


@cache
def _layers() -> tuple[Floats, Floats]:
    """By an output's last nine bits: its factor, and the size below which that is all it needs."""
    bits, widths = PCG64(), np.empty(256)
    for layer in range(256):  # from a state of 0, the next output is the increment
        bits.state = {**bits.state, "state": {"state": 0, "inc": layer + 512}}  # type: ignore[assignment]
        widths[layer] = Generator(bits).standard_normal()
    limits = np.roll(widths, 1) / widths * (2**52 - 2**20) * (np.arange(256) != 1)
    return np.concatenate([widths, -widths]), np.tile(limits, 2)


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
