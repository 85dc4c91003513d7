"""Solving and printing, for all the benchmarks."""

import atexit
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import pandas as pd

import pass_sim as ps

_ROOT = Path(__file__).resolve().parents[1]
RELEASE, _ITS_COMMIT = "0.4.0", "e8ece16"  # the last release, which nothing may be slower than
PILLARS = f"{_ROOT}/examples/hall.py:pillars"


def measure(
    scheme: str | Callable[..., Any],
    drops: int,
    solver: Any = None,
    options: Any = None,
    **system: Any,
) -> pd.DataFrame:
    """Rows on the first `drops` drops of seed 1, with `rate` (0 in an outage) and `ms`."""
    setting = ps.System(**system)
    users = ps.draw_users(setting, drops)
    if isinstance(scheme, str):
        # A first call costs more, even without compilation.
        brief = setting.model_copy(update={"steps": min(setting.steps, 2)})
        ps.solve(scheme, brief, users[:1], options=options)
    table = ps.solve(scheme, setting, users, solver=solver, options=options)
    return table.assign(rate=table.sum_rate * table.feasible, ms=1000 * table.seconds)


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n### {title}\n",
        *("| " + " | ".join(map(str, line)) + " |" for line in lines),
        sep="\n",
        flush=True,
    )


def figures(value: float) -> str:
    """Three significant figures, with no exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


@cache
def released() -> tuple[Callable[..., str], Callable[..., str]]:
    """Two ways to run Python and get its output: on the last release, and on this code."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", _ITS_COMMIT], cwd=_ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    _add_missing_dependencies(folder)
    python("-m", "compileall", "-q", folder / "src", _ROOT / "src")
    return partial(python, PYTHONPATH=str(folder / "src")), python


def _add_missing_dependencies(release: Path) -> None:
    """A release may need a package that we no longer do. It goes beside that release's source."""
    for needed in tomllib.loads((release / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]:
        if not any(distributions(name=re.split(r"[^\w.-]", needed)[0])):
            where = "--target", release / "src", "--constraint", release / "envs/requirements.txt"
            python("-m", "pip", "install", "--no-deps", *where, needed)


def timed(run: Callable[..., str], *arguments: object, **environment: str) -> float:
    began = time.perf_counter()
    run(*arguments, **environment)
    return time.perf_counter() - began


def side_by_side(task: Callable[[Callable[..., str], str], Any]) -> list[Any]:
    """Call `task(release, "then")` and `task(this_code, "now")` at once, and give both results.

    They cannot take turns, since a shared machine's speed drifts by more than they differ.
    """
    with ThreadPoolExecutor() as pool:
        return list(pool.map(task, released(), ("then", "now")))


def python(*arguments: object, **environment: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, check=True, capture_output=True, text=True, env=os.environ | environment
    ).stdout
