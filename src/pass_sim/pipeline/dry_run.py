"""For a dry run: what would run, and why."""

from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.pipeline.changed_functions import edited_data
from pass_sim.pipeline.outputs import Outputs
from pass_sim.solving.shards import Solve


def explain(outputs: Outputs) -> str:
    out, stale = outputs.out, outputs.stale
    own = [path for path, solve in outputs.plan.solves.items() if solve.own_folder]
    reused = set(own) - set(stale) - outputs.plan.unchecked
    check = ["A run first checks your schemes' cached results, on a drop each."] if reused else []
    if edited := edited_data(outputs):
        check.insert(0, f"{', '.join(edited)} has changed, so all that read it is made again.")
    elif not stale:
        return "\n".join([f"Nothing to be done: {out} is up to date.", *check])
    solves = Counter(
        (solve.entry.name, stale[solve.path] if (out / solve.path).exists() else _why(out, solve))
        for solve in outputs.unsolved
    )
    heads = [
        f"  solve {name}, {n} job{'s' if n > 1 else ''}: {why}"
        for (name, why), n in sorted(solves.items())
    ]
    lines = [f"  {path}: {stale[path]}" for path in outputs.by_path if path in stale]
    total = f"Solve jobs: {'at least ' if edited else ''}{solves.total()}."
    return "\n".join(["Would run:", *heads, *lines, total, *check])


def _why(out: Path, solve: Solve) -> str:
    path = out / solve.path
    if any(path.with_suffix(".parts").glob("*.part")):
        return "it is unfinished, and goes on from where it was"
    if any(path.parent.glob("*.parquet")):
        return "these drops are not in the cache"
    wanted = _flat(solve.settings)
    cached = [old for old in _cached(path.parent.parent) if old["scheme"] == wanted["scheme"]]
    if not cached:
        return "this scheme has no cached results"
    differences = [
        [key for key in wanted | old if wanted.get(key) != old.get(key)] for old in cached
    ]
    keys = min(differences, key=len)
    settings = [
        f"{key} = {wanted.get(key)}" for key in keys if not key.startswith(("code.", "users"))
    ]
    code = [key.removeprefix("code.") for key in keys if key.startswith("code.")]
    reasons = [f"new settings ({', '.join(settings)})"] if settings else []
    reasons += ["other users"] if "users" in keys else []
    reasons += [f"changed source ({', '.join(code)})"] if code else []
    return "; ".join(reasons)


@cache
def _cached(folder: Path) -> list[dict[str, Any]]:
    """The settings of each point in a scheme's cache."""
    found = []
    for point in sorted(folder.glob("*")):
        for shard in list(point.glob("*.parquet"))[:1]:
            try:
                found.append(_flat(store.about(shard)["settings"]))
            except PassSimError:
                continue
    return found


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= (
            {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        )
    return flat
