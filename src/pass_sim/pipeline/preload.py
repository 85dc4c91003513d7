"""What the job server loads once, for every job to inherit."""

import gc
from importlib import import_module

from pass_sim.numerics.jit import load_cached
from pass_sim.schemes.registry import BUILT_IN

for _module in ["study.solving", "figures.render", *(s.module for s in BUILT_IN.values())]:
    import_module(f"pass_sim.{_module}")
load_cached()
gc.freeze()  # or each job's first collection would copy all these pages
