"""The report, with whatever the run has to say on the paper: its claims, and the audit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pass_sim.figures.report import write_page
from pass_sim.files import store
from pass_sim.paper.rules import FEWEST_DROPS, RULES
from pass_sim.paper.verdicts import verdicts, write_claims
from pass_sim.sources import file_digest


def write_report(out: Path, provenance: dict[str, Any], key: Callable[[], str]) -> None:
    names = [study["name"] for study in provenance["config"]["studies"]]
    claims = verdicts([out / f"tables/{name}.parquet" for name in names])
    write_claims(claims, out / "claims.csv")
    write_page(
        out,
        "paper/report.html.j2",
        provenance,
        {"key": key(), "beside": {"claims.csv": file_digest(out / "claims.csv")}},
        claims=[claim for claim in claims if "study" in claim],
        all_claims=len(claims),
        rules=RULES,
        fewest_drops=FEWEST_DROPS,
        audit=store.read(out / "audit.parquet").to_pylist(),
        tolerance=store.about(out / "audit.parquet")["settings"]["tolerance"],
    )
