"""NumPy's, Python's and PyTorch's global generators, which much research code draws from."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

import numpy as np

from pass_sim.harness.python.startup.sitecustomize import is_library
from pass_sim.sources import PACKAGE

_seed = 0  # the latest, for a library that is imported after it


def seed_globals(seed: int) -> None:
    global _seed
    _seed = seed
    np.random.seed(seed)
    random.seed(seed)
    if torch := _torch():
        torch.manual_seed(seed)  # of every device, also one that is first used later


@contextmanager
def own_generators(seed: int = 0) -> Iterator[None]:
    """They start from `seed`, and whatever happens to them in here is undone."""
    global _seed
    torch, earlier = _torch(), _seed
    torchs = torch and torch.get_rng_state()
    legacy: Any = np.random
    bits, numpys, pythons = (
        legacy.get_bit_generator(),
        legacy.get_state(legacy=False),
        random.getstate(),
    )
    legacy.set_bit_generator(np.random.MT19937(0))
    seed_globals(seed)
    try:
        with _loading_through(_SeedingTorch, lambda spec: spec.name == "torch"):
            yield
    finally:
        _seed = earlier
        if torch:
            torch.set_rng_state(torchs)
        legacy.set_bit_generator(bits)
        legacy.set_state(numpys)
        random.setstate(pythons)


@contextmanager
def seeded_imports(seed: int) -> Iterator[None]:
    """A helper that is first imported within a drop gets generators of its own while it loads.

    Otherwise any seeding or drawing at its top would fall on the first drop of each shard.
    """

    class Loader(SourceFileLoader):
        def exec_module(self, module: ModuleType) -> None:
            with own_generators(seed):
                super().exec_module(module)

    with _loading_through(Loader, lambda spec: _is_users(str(spec.origin))):
        yield


class _SeedingTorch(SourceFileLoader):
    """So that a network which is built right after `import torch` is the same in every job."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.manual_seed(_seed)


def _torch() -> Any:
    """PyTorch, if it has been imported whole."""
    torch = sys.modules.get("torch")
    return torch if torch and hasattr(torch, "get_rng_state") and hasattr(torch, "cuda") else None


@contextmanager
def _loading_through(loader: type, chosen: Callable[[ModuleSpec], bool]) -> Iterator[None]:
    class Finder(PathFinder):
        @classmethod
        def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
            spec = super().find_spec(name, path, target)
            if not spec or type(spec.loader) is not SourceFileLoader or not chosen(spec):
                return None
            spec.loader = loader(name, str(spec.origin))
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
