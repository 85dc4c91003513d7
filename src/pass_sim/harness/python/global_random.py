"""NumPy's and Python's global generators, which much research code draws from."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

import numpy as np

from pass_sim.harness.python.startup.sitecustomize import is_library
from pass_sim.sources import PACKAGE


def seed_globals(seed: int) -> None:
    np.random.seed(seed)
    random.seed(seed)


@contextmanager
def own_generators(seed: int = 0) -> Iterator[None]:
    """They start from `seed`, and whatever happens to them in here is undone."""
    legacy: Any = np.random
    bits, numpys, pythons = legacy.get_bit_generator(), legacy.get_state(False), random.getstate()
    legacy.set_bit_generator(np.random.MT19937(0))
    seed_globals(seed)
    try:
        yield
    finally:
        legacy.set_bit_generator(bits)
        legacy.set_state(numpys)
        random.setstate(pythons)


@contextmanager
def imports_apart(seed: int) -> Iterator[None]:
    """A helper that is first imported within a drop gets generators of its own while it loads.

    Otherwise any seeding or drawing at its top would fall on the first drop of each shard.
    """

    class Loader(SourceFileLoader):
        def exec_module(self, module: ModuleType) -> None:
            with own_generators(seed):
                super().exec_module(module)

    class Finder(PathFinder):
        @classmethod
        def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
            spec = super().find_spec(name, path, target)
            is_source = spec and type(spec.loader) is SourceFileLoader
            if spec and is_source and _is_users(str(spec.origin)):
                spec.loader = Loader(name, str(spec.origin))
            return spec

        @staticmethod
        def find_distributions(*_: Any, **__: Any) -> Any:
            return iter(())  # PathFinder itself still lists them

    sys.meta_path.insert(sys.meta_path.index(PathFinder), Finder)
    try:
        yield
    finally:
        sys.meta_path.remove(Finder)


def _is_users(file: str) -> bool:
    return not is_library(file) and not file.startswith(str(PACKAGE))
