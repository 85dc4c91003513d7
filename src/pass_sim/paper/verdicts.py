"""The table of verdicts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pass_sim.files.export import write_csv
from pass_sim.paper.claims import CLAIMS, Claim
from pass_sim.paper.evidence import Evidence, Missing
from pass_sim.paper.rules import FEWEST_DROPS, NO, UNCLEAR, YES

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
    "wording",
    "study",
    "caveat",
]
_SMALL_ARRAY = (
    "This rests on the paper's array of K antennas along x, against PASS's K N. The schemes "
    "digital-array and hybrid-array have K N too, and do far better."
)
_OF_ONE_DROP = {
    YES: "typical of one drop",
    UNCLEAR: "possible for one drop",
    NO: "atypical of one drop",
}


def verdicts(tables: Sequence[str | Path]) -> list[dict[str, Any]]:
    """A row for each claim. Those that the run tests have a `study`, whose figure shows them."""
    evidence = Evidence(tables)
    return [_judged(claim, evidence) for claim in CLAIMS]


def write_claims(rows: list[dict[str, Any]], path: Path) -> None:
    write_csv(pd.DataFrame(rows, columns=_COLUMNS), path)


def _judged(claim: Claim, evidence: Evidence) -> dict[str, Any]:
    row: dict[str, Any] = {
        "figure": claim.figure,
        "claim": claim.statement,
        "measure": claim.measure,
    }
    evidence.used.clear()
    evidence.asked.clear()
    try:
        finding = claim.test(evidence)
    except Missing as missing:
        return row | {"verdict": missing.status, "detail": missing.reason}
    row |= dict(zip(["value", "ci_low", "ci_high"], finding.estimate, strict=True))
    row |= {"study": evidence.used.most_common(1)[0][0], "spread": finding.spread}
    row["caveat"] = _SMALL_ARRAY if "conventional" in evidence.asked else ""
    if 0 < finding.drops < FEWEST_DROPS:
        detail = f"A verdict needs {FEWEST_DROPS} drops, and this has {finding.drops}."
        return row | {
            "verdict": UNCLEAR,
            "wording": UNCLEAR,
            "rule": finding.rule,
            "detail": detail,
        }
    return row | {
        "verdict": finding.verdict,
        "wording": _OF_ONE_DROP[finding.verdict] if finding.spread else finding.verdict,
        "rule": finding.rule,
        "detail": finding.detail,
        "likely_reason": "" if finding.verdict == YES else claim.reason,
    }
