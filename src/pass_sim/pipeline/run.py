"""`pass-sim run`: hand a resolved config to Snakemake."""

import gc
import io
import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr
from pathlib import Path

from pass_sim.errors import PassSimError, suggest
from pass_sim.files.atomic import write_text
from pass_sim.pipeline import folder, launch
from pass_sim.pipeline.products import STATE, Products
from pass_sim.sources import PACKAGE, digest
from pass_sim.study.config import Config
from pass_sim.study.plan import Plan

# A wheel carries the workflow inside the package; a checkout has it at the top.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
PROFILES = ROOT / "workflow" / "profiles"


def run(
    config: Config,
    out: Path,
    cores: int | None,
    profile: str | None,
    dry_run: bool,
    extra: Sequence[str],
) -> int:
    """Returns the exit code."""
    plan, out = Plan(config), out.resolve()
    for scheme in {solve.scheme for solve in plan.solves.values() if solve.scheme.plugin}:
        scheme.load()
    arguments = ["--snakefile", str(ROOT / "Snakefile"), "--nocolor"]
    arguments += ["--workflow-profile", str(PROFILES / "default")]
    # Cluster jobs start in the results folder, and are not told of --directory.
    arguments += ["--config", "out=."]
    if ours := {"--config", "-C", "--configfile", "--directory", "-d"} & set(extra):
        raise PassSimError(f"in place of Snakemake's {ours.pop()}, use --set, --config or --out.")
    if profile:
        arguments += ["--profile", str(_profile(profile))]
    if cores or not profile:
        arguments += ["--cores", str(cores or _usable_cores())]
    dry_run = dry_run or bool({"-n", "--dry-run", "--dryrun"} & set(extra))
    with ExitStack() as stack:
        if dry_run:  # which writes nothing that lasts
            state = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            arguments.append("--dry-run")
        else:
            folder.claim(out)
            state = out / STATE
            if not all((out / path).exists() for path in [*plan.solves, *Products(plan).stamps]):
                launch.start_early()
        # Cluster jobs read this file, so its name fixes its content.
        text = json.dumps(config.model_dump(exclude_unset=True), ensure_ascii=False)
        resolved = state / f"config-{digest(text)}.json"
        write_text(resolved, text)
        arguments += ["--configfile", str(resolved), "--quiet", "host"]
        arguments += ["--directory", str(out if out.is_dir() else state)]
        return _snakemake([*arguments, *extra], out, plan)


def _snakemake(arguments: list[str], out: Path, plan: Plan) -> int:
    gc.set_threshold(100_000)  # or collections take a sixth of the start-up
    from snakemake.cli import args_to_api, parse_args

    from pass_sim.pipeline.driver import Driver

    try:
        with redirect_stderr(io.StringIO()) as said:  # a note on profiles, or pages of usage
            parser, options = parse_args(arguments)
    except SystemExit as ended:
        if not ended.code:
            return 0
        raise PassSimError(
            f"Snakemake: {said.getvalue().rpartition('error: ')[2].strip()}"
        ) from None
    Driver.explains_dry_runs = True
    code = 0 if args_to_api(options, parser) else 1
    driver = Driver.current
    if driver and driver.dry_run:
        from pass_sim.pipeline.reasons import explain

        if code:
            raise PassSimError(next(iter(driver.display.errors), "Snakemake failed."))
        print(explain(out, plan, driver.display.jobs, folder.truncated(out, plan)))
    return 130 if driver and driver.display.interrupted else code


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
