"""For a dry run: what would run, and why."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.study.plan import Plan
from pass_sim.study.shards import Solve


def explain(out: Path, plan: Plan, jobs: Sequence[tuple[str, str]], damaged: Sequence[str]) -> str:
    """`jobs` holds each job's rule and first output."""
    solves: Counter[tuple[str, str]] = Counter()
    stamped = {Path(path).parent.name for rule, path in jobs if rule == "stamp"}
    lines = [
        f"  {path}: the file is truncated, so it and what uses it are made again"
        for path in damaged
    ]
    for rule, path in jobs:
        if rule == "solve":
            solves[plan.solves[path].scheme.name, _why(out, plan.solves[path])] += 1
        elif rule not in ("stamp", "drops", "all"):
            changed = {rule, f"{rule}-{Path(path).stem}"} & stamped
            why = "its settings or code changed" if changed else "its inputs change"
            lines.append(f"  {rule} {path}: {why if (out / path).exists() else 'it is missing'}")
    if not solves and not lines:
        return f"Nothing to be done: {out} is up to date."
    heads = [
        f"  solve {name}, {n} job{'s' * (n > 1)}: {why}"
        for (name, why), n in sorted(solves.items())
    ]
    return "\n".join(["Would run:", *heads, *sorted(lines), f"Solve jobs: {solves.total()}."])


def _why(out: Path, solve: Solve) -> str:
    path = out / solve.path
    if path.exists():
        return "it is forced, or an input is made again"
    if any(path.parent.glob("*.parquet")):
        return "these drops are not in the cache"
    wanted = _flat(solve.settings)
    cached = [old for old in _cached(path.parent.parent) if old["scheme"] == solve.scheme.name]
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
