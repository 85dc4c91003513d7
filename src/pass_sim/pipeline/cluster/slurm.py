"""What we ask of SLURM ourselves, and what its refusals mean."""

import getpass
import math
import os
import re
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from pass_sim.errors import PassSimError, suggest

_SECONDS = 30
REMEDY = (
    "Name an account or a partition with `-- --default-resources slurm_account=NAME "
    "slurm_partition=NAME`; lower the time with job_minutes; or change a scheme's resources."
)
# After one of these, the controller may have taken the job all the same.
_NO_ANSWER = re.compile(
    r"timed out|no answer|temporarily un|unable to contact|standby mode|zero bytes|not connected"
    r"|connection (failure|refused|reset)|message (send|receive) failure|try again",
    re.I,
)
_DRAINED = re.compile(r"inactive or drain|down, drained or reserved")  # as for maintenance
_NO_SUCH_NODE = "node configuration is not available"  # said too while all the nodes are drained
_FILTERS = re.compile(r"(SQUEUE|SINFO|SCANCEL)_(?!FEDERATION)")  # as in SQUEUE_PARTITION
_LIMIT = re.compile(r"\b(?:QOS|Assoc|Max)(?:Max|Grp|Min|Submit|Not)\w+")  # as in QOSMaxWall...
_ENDED = re.compile(r"COMPLETED|FAIL|TIMEOUT|CANCELLED|PREEMPTED|DEADLINE|OUT_OF_MEMORY|REVOKED")
_LONG_FLAGS = {"-A": "--account", "-p": "--partition", "-t": "--time", "-C": "--constraint"}
_LAST_WORDS = {  # in a job's own log
    "TIMEOUT": "DUE TO TIME LIMIT",
    "PREEMPTED": "DUE TO (PREEMPTION|JOB REQUEUE)",
    "NODE_FAIL": "DUE TO NODE FAILURE",
    "OUT_OF_MEMORY": "oom[-_]kill",
    "CANCELLED": r"\*\*\* JOB \S+ ON \S+ CANCELLED",
    "FAILED": "Exiting because a job execution failed",
}


class Queued(NamedTuple):
    state: str
    comment: str

    @property
    def has_ended(self) -> bool:
        return bool(_ENDED.search(self.state))


def see_every_job() -> None:
    """Undo what a login script may have set to shorten SLURM's lists, and show hidden partitions.

    A job that is not listed would be taken to have vanished. Snakemake's own calls of squeue can
    be reached only through the environment.
    """
    for name in [name for name in os.environ if _FILTERS.match(name)]:
        del os.environ[name]
    os.environ["SQUEUE_ALL"] = "1"


def longest_minutes(partition: str | None) -> float:
    """The time limit of a partition, or of the default one."""
    limits = _limits()
    known = {name.rstrip("*"): limit for name, limit in limits.items()}
    if partition is None:
        return next((limit for name, limit in limits.items() if name.endswith("*")), math.inf)
    return min(known.get(name, math.inf) for name in partition.split(","))


@cache
def lasting_refusal(*options: str) -> str | None:
    """SLURM's words, if it would never take a job with these options of `sbatch`."""
    try:
        _ask("sbatch", "--test-only", *options, "--wrap=true")
    except PassSimError as error:
        is_drained = _NO_SUCH_NODE in str(error) and _is_drained(_asked(options).get("--partition"))
        return None if is_drained or is_transient(str(error), was_checked=False) else str(error)
    return None


def explained(refusal: str, options: Sequence[str]) -> str:
    """With what the job asks for, and a remedy."""
    asked = _asked(options)
    known, partition = [name.rstrip("*") for name in _limits()], asked.get("--partition")
    hint = f" {suggest(partition, known)}" if partition and partition not in known else ""
    ours = ("--parsable", "--job-name", "--output", "--export", "--comment", "-D")
    shown = " ".join(f"{f}={value}".rstrip("=") for f, value in asked.items() if f not in ours)
    return f"{refusal}{hint}\nThe job asks for {shown}. {REMEDY}"


def is_transient(refusal: str, was_checked: bool) -> bool:
    """Whether `sbatch` may take the same job later. `was_checked` if a test of it went through."""
    if limits := _LIMIT.findall(refusal):
        return all("Submit" in limit for limit in limits)
    if "job submit limit" in refusal:  # some versions say this of sizes and times too
        return was_checked or has_jobs()
    return is_unanswered(refusal) or bool(_DRAINED.search(refusal))


def is_unanswered(refusal: str) -> bool:
    return bool(_NO_ANSWER.search(refusal))


def has_jobs() -> bool:
    """Whether this user has any job in the queue."""
    with suppress(PassSimError):
        return bool(_ask("squeue", "--all", "-h", "-u", getpass.getuser(), "-o", "%i").strip())
    return False


def queue(name: str, everywhere: bool) -> dict[str, Queued]:
    """The jobs of that name, by number. `everywhere` adds other clusters, if any can be asked."""
    command = ["squeue", "--all", "--noheader", "--states=all", "--name", name]
    command.append("--format=%i|%T|%k")
    listed = _ask(*command)
    if everywhere:
        with suppress(PassSimError):
            listed += "\n" + _ask(*command, "--clusters=all")
    rows = [line.strip().split("|", 2) for line in listed.splitlines()]
    return {row[0]: Queued(*row[1:]) for row in rows if len(row) == 3}


def state_in(log: str) -> str | None:
    """How a job ended, if its log tells."""
    return next((state for state, words in _LAST_WORDS.items() if re.search(words, log)), None)


def cancel(name: str, clusters: Sequence[str], *jobs: str) -> None:
    """The jobs of that name, or only those of them with these numbers."""
    for where in [[], *([f"--clusters={cluster}"] for cluster in clusters)]:
        with suppress(PassSimError):
            _ask("scancel", *where, "--quiet", "--user", getpass.getuser(), "--name", name, *jobs)


def _asked(options: Sequence[str]) -> dict[str, str]:
    """Each option's value, by its long flag."""
    asked: dict[str, str] = {}
    for word in options:
        if word.startswith("-") or not asked:
            flag, _, value = word.partition("=")
            asked[flag := _LONG_FLAGS.get(flag, flag)] = value
        else:
            asked[flag] = word
    return asked


def _is_drained(partition: str | None) -> bool:
    """Whether no node of a partition, or of the default one, takes jobs at present."""
    states = []
    for line in _ask("sinfo", "--all", "--noheader", "--format", "%P %T").splitlines():
        name, _, state = line.strip().partition(" ")
        if name.rstrip("*") in partition.split(",") if partition else name.endswith("*"):
            states.append(state)
    return bool(states) and all(re.match("drain|down|maint|fail", state) for state in states)


@cache
def _limits() -> dict[str, float]:
    _ask_patiently("squeue", "-h", "-u", getpass.getuser())  # it tells when jobs end
    limits = {}
    for line in _ask_patiently("sinfo", "--all", "--noheader", "--format", "%P %l").splitlines():
        name, _, limit = line.strip().partition(" ")
        # SLURM writes minutes:seconds, hours:minutes:seconds, or days-hours:minutes:seconds.
        found = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit)
        days, hours, minutes = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
        limits[name] = 1440 * days + 60 * hours + minutes or math.inf
    return limits


def _ask_patiently(*command: str) -> str:
    """A busy controller drops a request now and then."""
    for seconds in (2, 5, 15):
        try:
            return _ask(*command)
        except PassSimError as error:
            if "Socket timed out" not in str(error):
                raise
        time.sleep(seconds)
    return _ask(*command)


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
