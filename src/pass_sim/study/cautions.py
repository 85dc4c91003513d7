"""What a user should know of a finished run before trusting its numbers."""

import csv
from collections import ChainMap, Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pass_sim.files import store
from pass_sim.labels import percent

TOP = 0.05  # of the drops: the few that rule a mean if they hold most of its total
_ORDINARY = ("min_rate", "listener_power", "constraints", "max_outage")
Row = dict[str, str]


def cautions(out: Path) -> list[str]:
    with suppress(OSError), (out / "summary.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
        studies = dict.fromkeys(row["study"] for row in rows)
        found = ChainMap(*(warnings_in(out / f"tables/{study}.parquet") for study in studies))
        return [*_faults(rows), *found.values(), *_disagreements(rows), *_skewed_means(rows)]
    return []


def ruled_by_few(share: float) -> str:
    """What to say of a `top_share`; nothing if the mean can be trusted."""
    said = f"the largest {TOP:.0%} of the drops hold {share:.0%} of the total"
    return said if share > 0.5 else ""


def warnings_in(table: Path) -> dict[str, str]:
    """By the scheme and the kind of warning."""
    return (store.made_of(table) or {}).get("warnings", {})


def _faults(rows: list[Row]) -> Iterator[str]:
    """A goal's constraint that is missed is an ordinary outage. Any other is a scheme's fault."""
    seen = set()
    for row in rows:
        faults = [v for v in row["violations"].split(", ") if v and not v.startswith(_ORDINARY)]
        if faults and row["scheme"] not in seen:
            seen.add(row["scheme"])
            sizes = f" At worst: {row['excess']}." if row["excess"] else ""
            where = f"in {row['study']}, where a point's outage is {percent(float(row['outage']))}"
            yield f"{row['scheme']} scores zero {where}, for {', '.join(faults)}.{sizes}"


def _disagreements(rows: list[Row]) -> Iterator[str]:
    failed = Counter(
        (r["study"], r["label"], r["checks"]) for r in rows if r.get("agrees") == "False"
    )
    for (study, formula, curve), count in failed.items():
        yield (
            f"in {study}, the formula {formula} differs from {curve} by more than chance, at "
            f"{count} point{'s' * (count > 1)}. The report says where."
        )


def _skewed_means(rows: list[Row]) -> Iterator[str]:
    """One line for each study."""
    shares: dict[str, list[tuple[float, str]]] = {}
    for row in rows:
        if row["average"] == "mean" and ruled_by_few(share := float(row["top_share"] or 0)):
            shares.setdefault(row["study"], []).append((share, row["label"]))
    for study, found in shares.items():
        labels = " and ".join(dict.fromkeys(label for _, label in found))
        yield (
            f"in {study}, a few drops rule the mean of {labels}: at worst, "
            f"{ruled_by_few(max(found)[0])}. Its interval is probably too narrow; "
            "consider average: median."
        )
