"""What the job server loads once, for every job to inherit."""

import gc
import os
from importlib import import_module

from pass_sim.numerics.jit import load_cached
from pass_sim.schemes.registry import BUILT_IN

gc.set_threshold(100_000)  # imports and designs make many objects, and few cycles
for _module in [
    "solving.job",
    "harness.designer",
    "figures.render",
    "numerics.pcg",
    *(s.module for s in BUILT_IN.values()),
]:
    import_module(f"pass_sim.{_module}")
_SERVER = os.getpid()


def _catch_up() -> None:
    """Load what jobs have compiled meanwhile, or every later job would load it for itself."""
    if os.getpid() == _SERVER:
        load_cached()
        gc.freeze()  # or each job's first collection would copy all these pages


_catch_up()
os.register_at_fork(before=_catch_up)
