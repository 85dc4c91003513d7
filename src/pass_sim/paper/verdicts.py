"""The table of verdicts."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pass_sim.files.export import write_csv
from pass_sim.paper.claims import CLAIMS, Claim
from pass_sim.paper.evidence import Evidence, Missing
from pass_sim.paper.rules import FEWEST_DROPS, UNCLEAR, YES

_COLUMNS = [
    "figure",
    "claim",
    "verdict",
    "measure",
    "value",
    "ci_low",
    "ci_high",
    "rule",
    "detail",
    "likely_reason",
]


def write_claims(tables: Sequence[str], path: str) -> None:
    evidence = Evidence(tables)
    write_csv(pd.DataFrame([_judged(claim, evidence) for claim in CLAIMS], columns=_COLUMNS), path)


def _judged(claim: Claim, evidence: Evidence) -> dict[str, Any]:
    row: dict[str, Any] = {
        "figure": claim.figure,
        "claim": claim.statement,
        "measure": claim.measure,
    }
    try:
        finding = claim.test(evidence)
    except Missing as missing:
        return row | {"verdict": missing.status, "detail": missing.reason}
    row |= dict(zip(["value", "ci_low", "ci_high"], finding.estimate, strict=True))
    if 0 < finding.drops < FEWEST_DROPS:
        detail = f"A verdict needs {FEWEST_DROPS} drops, and this has {finding.drops}."
        return row | {"verdict": UNCLEAR, "rule": finding.rule, "detail": detail}
    return row | {
        "verdict": finding.verdict,
        "rule": finding.rule,
        "detail": finding.detail,
        "likely_reason": "" if finding.verdict == YES else claim.reason,
    }
