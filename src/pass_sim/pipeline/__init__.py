"""Running a plan through Snakemake: jobs, their processes, the cluster, the lock and progress."""

import os
import sys

from pass_sim.errors import PassSimError

DEFAULT_OUT = "results"


def check_platform() -> None:
    if sys.platform == "win32" or os.name == "nt":
        raise PassSimError("`run` needs Linux or macOS; on Windows, use WSL. `solve` works here.")
