"""What we ask of SLURM ourselves: checks before any job is submitted, and cancelling."""

import getpass
import math
import re
import shlex
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from pass_sim.errors import PassSimError, suggest

_SECONDS = 30
REMEDY = (
    "Name an account or a partition with `-- --default-resources slurm_account=NAME "
    "slurm_partition=NAME`; lower the time with job_minutes; or change a scheme's resources."
)
_FLAGS = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "runtime": "--time",
    "mem_mb": "--mem",
    "_cores": "--cpus-per-task",
    "gpu": "--gpus",
    "gres": "--gres",
    "qos": "--qos",
    "constraint": "--constraint",
    "clusters": "--clusters",
}


def longest_minutes(partition: str | None) -> float:
    """The time limit of a partition, or of the default one."""
    limits = _limits()
    known = {name.rstrip("*"): limit for name, limit in limits.items()}
    if partition is None:
        return next((limit for name, limit in limits.items() if name.endswith("*")), math.inf)
    return min(known.get(name, math.inf) for name in partition.split(","))


def check(resources: Mapping[str, Any]) -> None:
    """Have SLURM say whether it would take a job that asks for these."""
    flags = [f"{flag}={resources[key]}" for key, flag in _FLAGS.items() if resources.get(key)]
    try:
        _would_take(*flags, *shlex.split(resources.get("slurm_extra") or ""))
    except PassSimError as error:
        known, asked = [name.rstrip("*") for name in _limits()], resources.get("slurm_partition")
        hint = f" {suggest(asked, known)}" if asked and asked not in known else ""
        raise PassSimError(f"{error}{hint}\nThe job asks for {' '.join(flags)}. {REMEDY}") from None


def cancel(token: str) -> None:
    """Cancel the jobs whose comment holds `token`, and any that are still being submitted."""
    quiet = 0
    with suppress(PassSimError):
        for _ in range(15):
            listed = _ask("squeue", "-h", "-u", getpass.getuser(), "-t", "PD,R,S,CF", "-o", "%i %k")
            if jobs := [line.split()[0] for line in listed.splitlines() if token in line]:
                _ask("scancel", *jobs)
            if (quiet := 0 if jobs else quiet + 1) == 2:
                return
            time.sleep(0.7)


@cache
def _would_take(*flags: str) -> None:
    _ask("sbatch", "--test-only", *flags, "--wrap=true")


@cache
def _limits() -> dict[str, float]:
    _ask("squeue", "-h", "-u", getpass.getuser())  # without it, jobs would seem never to end
    limits = {}
    for line in _ask("sinfo", "--noheader", "--format", "%P %l").splitlines():
        name, _, limit = line.strip().partition(" ")
        # SLURM writes minutes:seconds, hours:minutes:seconds, or days-hours:minutes:seconds.
        found = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit)
        days, hours, minutes = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
        limits[name] = 1440 * days + 60 * hours + minutes or math.inf
    return limits


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=_SECONDS, stdin=subprocess.DEVNULL
        )
    except FileNotFoundError:
        raise PassSimError(
            f"{command[0]} is not on the PATH; run this on a SLURM login node, or leave out "
            "--profile to run here."
        ) from None
    except subprocess.TimeoutExpired:
        raise PassSimError(f"{command[0]} gave no answer in {_SECONDS} s; is SLURM up?") from None
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split()) or f"code {done.returncode}"
        remedy = "" if command[0] == "sbatch" else f" Check that `{command[0]}` works here."
        raise PassSimError(f"{command[0]} failed: {said.rstrip('.')}.{remedy}")
    return done.stdout
