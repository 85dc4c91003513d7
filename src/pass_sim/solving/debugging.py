"""The command that opens a debugger on a drop that failed."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path

from pass_sim.files.atomic import write_text
from pass_sim.harness.attempt import Work
from pass_sim.harness.entry import Entry
from pass_sim.solving.shards import Solve
from pass_sim.sources import digest


def debug_command(entry: Entry, drop: int, settings: Sequence[str]) -> str:
    words = ["pass-sim", "solve", "--scheme", _name_of(entry), *settings]
    words += ["--start", _name_of(entry.start)] if entry.start else []
    for key, value in entry.options.items():
        words += ["--option", f"{key}={json.dumps(value, default=str, ensure_ascii=False)}"]
    if entry.code and entry.scheme.errors:
        words.append("--knows-errors")
    if not entry.knows_errors:
        words.append("--no-knows-errors")
    if not entry.knows_physics:
        words.append("--no-knows-physics")
    return f"To debug that drop: {shlex.join([*words, '--drop', str(drop), '--debug'])}"


def _name_of(entry: Entry) -> str:
    in_file = entry.stored and Path(entry.stored.spec).is_absolute()
    return entry.stored.spec if entry.stored and in_file else entry.scheme.name


def how_to_debug(out: Path, solve: Solve, work: Work, drop: int) -> str:
    """Write the point's settings, so that the command stays short."""
    stem = out / "logs" / "failed" / digest([solve.path, drop])
    config = {
        "seed": work.seed,
        "system": work.system.model_dump(),
        "solver": work.solver.model_dump(),
    }
    config["users"] = solve.drops.origin
    if work.system.listener_count:
        config["listeners"] = solve.drops.listeners_origin
    if solve.drops.origin.startswith("studies."):
        rows = [
            f"0,{user},{x!r},{y!r},{z!r}" for user, (x, y, z) in enumerate(work.users[0].tolist())
        ]
        write_text(stem.with_suffix(".csv"), "\n".join(["drop,user,x,y,z", *rows]))
        config["users"] = str(stem.with_suffix(".csv"))
    if program := getattr(solve.named_entry.code, "program", None):
        config["matlab"] = program
    write_text(stem.with_suffix(".yaml"), json.dumps(config, indent=1, ensure_ascii=False))
    command = debug_command(solve.named_entry, drop, ["--config", str(stem.with_suffix(".yaml"))])
    return f"{command}\nTo count such drops as outages, give the scheme on_error: outage."
