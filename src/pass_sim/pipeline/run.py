"""`pass-sim run`: plan, and hand what is out of date to Snakemake."""

import gc
import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from pass_sim.errors import PassSimError, suggest, warn
from pass_sim.pipeline import SNAKEFILE, folder, launch
from pass_sim.pipeline.dry_run import explain
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.session import Session
from pass_sim.pipeline.spot_checks import check_cached_results
from pass_sim.study.cautions import cautions
from pass_sim.study.config import Config
from pass_sim.study.plan import Plan

PROFILES = SNAKEFILE.parent / "workflow" / "profiles"
_DRY_RUN = {"-n", "--dry-run", "--dryrun"}


def run(
    config: Config,
    out: Path,
    cores: int | None,
    profile: str | None,
    dry_run: bool,
    extra: Sequence[str],
) -> int:
    """Returns the exit code."""
    arguments = _arguments(cores, profile, extra)
    dry_run, extra = dry_run or bool(_DRY_RUN & set(extra)), [w for w in extra if w not in _DRY_RUN]
    plan, out = Plan(config, may_load=not dry_run), out.resolve()
    session = Session(plan, out, os.getcwd(), list(sys.path))
    for warning in session.outputs.warnings:
        warn(warning)
    if not dry_run and not extra:  # else it is not yet known whether anything will be written
        folder.lock_folder(out)
        folder.find_a_cache(out)
        check_cached_results(session)
    if (stale := session.outputs.stale) and not dry_run:
        plan.check_own_code()
    if dry_run and not extra:
        print(explain(session.outputs))
        return 0
    if not stale and not extra:
        print(f"Nothing to be done. Results are in {out}; start with report.html.")
        return 0

    with ExitStack() as stack:
        place = out
        if dry_run and not out.is_dir():  # a dry run leaves nothing behind
            place = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.find_a_cache(place)
        if not dry_run:
            launch.prepare(many_jobs=True)  # the server loads while Snakemake does
        gc.set_threshold(100_000)  # or collections take a sixth of the start-up
        from pass_sim.pipeline.workflow.command import run_snakemake

        arguments += ["--directory", str(place), "--force-use-threads"]
        if dry_run:
            arguments.append("--dry-run")
        went_well = run_snakemake(session, [*arguments, *extra])
    if went_well and not extra and (left := Outputs(plan, out, retry_failures=False).stale):
        path, why = next(iter(left.items()))
        raise PassSimError(f"{path} went out of date during the run: {why}. Run it again.")
    if went_well:
        for caution in cautions(out):
            warn(caution)
        solved = sum((out / solve.path).exists() for solve in session.outputs.unsolved)
        done = f"Done. Solve jobs: {solved}." if session.has_jobs else "Nothing was out of date."
        start = "; start with report.html" if (out / "report.html").exists() else ""
        print(f"{done} Results are in {out}{start}.")
    return int(went_well is False)


def _arguments(cores: int | None, profile: str | None, extra: Sequence[str]) -> list[str]:
    if ours := {"--config", "-C", "--configfile", "--directory", "-d"} & set(extra):
        raise PassSimError(f"in place of Snakemake's {ours.pop()}, use --set, --config or --out.")
    arguments = ["--snakefile", str(SNAKEFILE), "--nocolor"]
    arguments += ["--workflow-profile", str(PROFILES / "default")]
    if profile:
        arguments += ["--profile", str(_profile(profile))]
    if cores or not profile:
        arguments += ["--cores", str(cores or _usable_cores())]
    return arguments


def _profile(name: str) -> Path:
    bundled = [path.name for path in PROFILES.iterdir()]
    if name in bundled:
        return PROFILES / name
    if not Path(name, "config.yaml").is_file():
        raise PassSimError(
            f"there is no profile '{name}'. {suggest(name, bundled)} "
            "A folder with your own Snakemake config.yaml works too."
        )
    return Path(name).resolve()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
