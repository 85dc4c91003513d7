"""What the job server loads once, for every job to inherit."""

import gc
from importlib import import_module

from numba.core.registry import cpu_target

from pass_sim.schemes.registry import BUILT_IN

for _module in ["study.solving", "study.summary", *(s.module for s in BUILT_IN.values())]:
    import_module(f"pass_sim.{_module}")
cpu_target.typing_context.refresh()  # Numba's own start-up
cpu_target.target_context.refresh()
gc.freeze()  # or each job's first collection would copy all these pages
