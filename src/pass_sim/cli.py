"""The command line. Each command imports what it needs, so that --help is instant."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pass_sim import __version__
from pass_sim.errors import PassSimError, describe
from pass_sim.paper import STUDIES
from pass_sim.pipeline import DEFAULT_OUT, check_platform


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    options = _parser().parse_args(words[:split])
    options.extra = words[split + 1 :]
    try:
        return options.command(options) or 0
    except BrokenPipeError:  # as under `| head`
        return 1
    except (PassSimError, OSError, MemoryError) as error:
        print(f"pass-sim: error: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *getattr(interrupt, "__notes__", [])[-1:], file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pass-sim",
        description="Simulate pinching-antenna systems, and reproduce the WDMA paper.",
    )
    parser.add_argument("--version", action="version", version=f"pass-sim {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    settings = argparse.ArgumentParser(add_help=False)
    settings.add_argument(
        "--config",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="overrides the defaults (default: config.yaml, if this folder has one)",
    )
    settings.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="overrides one key, such as system.antennas=8",
    )

    run = commands.add_parser(
        "run",
        parents=[settings],
        help="run the studies; only what changed is redone",
        epilog="Options after -- go to Snakemake.",
    )
    run.add_argument(
        "--out", type=Path, default=DEFAULT_OUT, metavar="DIR", help="default: %(default)s"
    )
    run.add_argument("--cores", type=_positive, metavar="N", help="default: all")
    run.add_argument("--profile", metavar="NAME", help="slurm, or a Snakemake profile's folder")
    run.add_argument("--dry-run", action="store_true", help="say what would run, and why")
    run.set_defaults(command=_run)

    solve = commands.add_parser("solve", parents=[settings], help="solve one scheme, with no cache")
    solve.add_argument(
        "--scheme", required=True, metavar="NAME", help="a name, file.py:function or file.m"
    )
    solve.add_argument(
        "--users",
        type=Path,
        metavar="FILE",
        help="CSV, Parquet, .mat, .npy, .npz or .xlsx drops; FILE:NAME picks a variable",
    )
    solve.add_argument("--listeners", type=Path, metavar="FILE", help="a file like that of --users")
    solve.add_argument(
        "--option", action="append", default=[], metavar="KEY=VALUE", help="an option of the scheme"
    )
    solve.add_argument(
        "--on-error", choices=["stop", "outage"], default="stop", help="default: stop"
    )
    solve.add_argument("--timeout-s", type=float, metavar="S", help="time limit for one drop")
    solve.add_argument(
        "--knows-errors",
        action=argparse.BooleanOptionalAction,
        help="whether it sees the system's errors; by default ours do, and yours does not",
    )
    solve.add_argument(
        "--knows-physics",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="with --no-knows-physics it designs for the paper's physics",
    )
    solve.add_argument("--start", metavar="SCHEME", help="our search goes on from its design too")
    solve.add_argument("--label", metavar="TEXT", help="its name in the summary and in --out")
    solve.add_argument("--drop", type=_whole, metavar="N", help="only this drop, counting from 0")
    solve.add_argument("--debug", action="store_true", help="open a debugger where it fails")
    solve.add_argument("--out", type=Path, metavar="FILE", help="a .parquet, .csv or .mat file")
    solve.set_defaults(command=_solve)

    commands.add_parser("schemes", help="list the schemes, and what they support").set_defaults(
        command=_schemes
    )

    init = commands.add_parser("init", help="write the default config, with comments")
    init.add_argument("file", type=Path, nargs="?", default="config.yaml", metavar="FILE")
    init.set_defaults(command=_init)

    export = commands.add_parser(
        "export", help="convert a table to .csv or .mat, a summary to .tex too"
    )
    export.add_argument("table", type=Path, metavar="TABLE", help="a Parquet file of results")
    export.add_argument("file", type=Path, metavar="FILE", help="its ending chooses the format")
    export.set_defaults(command=_export)
    return parser


def _whole(text: str, least: int = 0, limit: int = 2**62) -> int:
    if not text.isdecimal() or not least <= int(text) < limit:
        raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not '{text}'")
    return int(text)


def _positive(text: str) -> int:
    return _whole(text, 1, 2**31)


def _run(options: argparse.Namespace) -> int:
    check_platform()
    from pass_sim.study.loading import load_config

    config = load_config(options.config or None, options.set, None, STUDIES)
    from pass_sim.pipeline.run import run

    return run(config, options.out, options.cores, options.profile, options.dry_run, options.extra)


def _solve(options: argparse.Namespace) -> None:
    from pass_sim.numerics.threads import thread_variables

    if "numpy" not in sys.modules:  # and so this process is ours, as a run's jobs are
        os.environ.update(thread_variables(1))
    from pass_sim.study.entry_keys import SchemeEntry
    from pass_sim.study.loading import load_config, options_of, validated

    gc.set_threshold(100_000)  # imports and the compiler make many objects, and few cycles
    atexit.register(gc.freeze)  # or Python would search them all once more as it ends
    named = {"users": options.users, "listeners": options.listeners}
    files = {key: str(path.absolute()) for key, path in named.items() if path}
    config = load_config(options.config or None, options.set, files, STUDIES)
    keys = ("on_error", "timeout_s", "knows_errors", "knows_physics")
    how = {key: getattr(options, key) for key in keys}
    validated(SchemeEntry, {"scheme": options.scheme, "label": options.label, **how})
    from pass_sim.harness.entry import entry_of
    from pass_sim.solve_command import solve_once

    entry = entry_of(
        options.scheme, engine=config.matlab, options=options_of(options.option), **how
    )
    if options.start:
        entry = replace(entry, start=entry_of(options.start, engine=config.matlab))
    given = {"--config": options.config, "--set": options.set}
    given |= {f"--{key}": [path] for key, path in files.items()}
    flags = [str(word) for flag, values in given.items() for v in values for word in (flag, v)]
    print(solve_once(entry, config, options.out, options.drop, options.debug, flags, options.label))


def _schemes(options: argparse.Namespace) -> None:
    from pass_sim.harness.python.function import installed
    from pass_sim.schemes.registry import BUILT_IN

    for name, scheme in BUILT_IN.items():
        choices = [
            f"{key} = {' | '.join(map(str, values)).lower()}"
            for key, values in scheme.choices.items()
        ]
        print(f"{name:<22} {scheme.about}", scheme.support, *choices, sep="\n" + " " * 25)
    for name, function in installed().items():
        if name not in BUILT_IN:
            print(f"{name:<22} from {function.spec}")


def _init(options: argparse.Namespace) -> None:
    from pass_sim.files.atomic import write_text
    from pass_sim.study.template import template

    if options.file.exists():
        raise PassSimError(f"{options.file} exists already; remove it, or name another file.")
    write_text(options.file, template(STUDIES))
    print(f"Wrote {options.file}. Edit it, then give it to `pass-sim run --config`.")


def _export(options: argparse.Namespace) -> None:
    from pass_sim.files import old_formats
    from pass_sim.files.export import export

    export(old_formats.read(options.table), old_formats.settings_in(options.table), options.file)
    print(f"Wrote {options.file}.")
