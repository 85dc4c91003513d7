"""What the job server loads once, for every job to inherit."""

import gc
from importlib import import_module

from pass_sim.schemes.registry import BUILT_IN

gc.set_threshold(100_000)  # imports and designs make many objects, and few cycles
for _module in ["study.solving", "figures.render", *(s.module for s in BUILT_IN.values())]:
    import_module(f"pass_sim.{_module}")
import_module("pass_sim.numerics.jit").load_cached()
gc.freeze()  # or each job's first collection would copy all these pages
