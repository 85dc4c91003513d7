"""A batch's overhead on SLURM, for the default study. Run it through .ci/with-slurm."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.common import python, show
from benchmarks.pipeline import jobs
from pass_sim.paper import STUDIES


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        run = ["-m", "pass_sim", "run", "--config", STUDIES]
        python(*run, "--out", f"{name}/warm", "--set", "drops=2")
        python(*run, "--out", f"{name}/cluster", "--profile", "slurm")
        solving = sum(job[1] for job in jobs(Path(name, "cluster")))
    queue = ["squeue", "--noheader", "--states", "COMPLETED", "--format", "%M"]
    times = [line.split(":") for line in subprocess.check_output(queue, text=True).split()]
    held = sum(60 * int(minutes) + int(seconds) for minutes, seconds in times)
    row = [len(times), held, f"{solving:.0f}", f"{1 - solving / held:.1%}"]
    show("The default run on SLURM", ["Jobs", "Allocated, s", "Solving, s", "Overhead"], [row])
