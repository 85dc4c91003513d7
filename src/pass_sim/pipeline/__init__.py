"""Running a plan through Snakemake: jobs, their processes, the cluster, the lock and progress."""

import os
import sys

from pass_sim.errors import PassSimError
from pass_sim.sources import PACKAGE

DEFAULT_OUT = "results"
# A wheel carries the workflow inside the package; a checkout has it at the top.
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
SNAKEFILE = _ROOT / "Snakefile"


def check_platform() -> None:
    if sys.platform == "win32" or os.name == "nt":
        raise PassSimError("`run` needs Linux or macOS; on Windows, use WSL. `solve` works here.")
