"""How data becomes a verdict. `RULES` states each rule for the reader."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.study.intervals import Interval, interval, ratio_interval
from pass_sim.study.moments import Pairs

YES, NO, UNCLEAR = "reproduced", "not reproduced", "inconclusive"
FEWEST_DROPS = 30
_VISIBLE = 0.1
_NEAR = 2.0  # percentage points
RULES = {
    "above": "Reproduced if the paired 95% interval of the difference is above 0. Otherwise not "
    f"reproduced if it is all below {_VISIBLE}, a difference too small to see in a figure, and "
    "else inconclusive.",
    "every point": "The rule 'above' at each point. Reproduced if it holds at all, and not "
    "reproduced if it fails at any. The value shown is the weakest point's.",
    "trend": "The rule 'above' between the ends of the sweep. It also fails if any step between "
    "neighbours goes the other way with 95% confidence.",
    "peak": "The rule 'above' from the best inner point to each end. The peak is chosen on the "
    "even drops and tested on the odd ones. The value shown is the smaller margin.",
    "equal": f"Reproduced if the paired 95% interval is within ±{_VISIBLE} of 0, not reproduced "
    "if it is all outside, and else inconclusive.",
    "ratio": f"Reproduced if the paired 95% interval of the ratio of means is within {_NEAR:g} "
    "points of the paper's value, not reproduced if it is all outside, and else inconclusive.",
    "one drop": "The paper shows one drop, so its value is not compared with our mean. It is "
    "typical (in claims.csv, reproduced) if it is in the middle half of our drops, atypical (not "
    "reproduced) if it is outside the middle 95%, and else possible (inconclusive).",
    "limit": "Our reading of a claim that gives no number. Reproduced if the 95% interval is all "
    "on the claimed side of the limit, not reproduced if all on the other, and else inconclusive.",
}


class Finding(NamedTuple):
    estimate: Interval
    verdict: str
    rule: str
    drops: int
    detail: str = ""
    spread: tuple[float, ...] = ()  # of single drops: the middle 95% around the middle half


def above(differences: Floats, detail: str = "") -> Finding:
    found = interval(differences)
    verdict = YES if found.low > 0 else NO if found.high < _VISIBLE else UNCLEAR
    return Finding(found, verdict, "above", len(differences), detail)


def every_point(
    values: Sequence[float], difference: Callable[[float], Floats], unit: str
) -> Finding:
    findings = [above(difference(value), f"at {value:g} {unit}") for value in values]
    holds = [f"{v:g}" for v, f in zip(values, findings, strict=True) if f.verdict == YES]
    weakest = _weakest(findings)
    scope = "all points" if weakest.verdict == YES else ", ".join(holds) or "no point"
    return weakest._replace(
        rule="every point", detail=f"Weakest {weakest.detail}; holds at {scope}."
    )


def trend(values: Sequence[float], rates: Callable[[float], Floats], sign: int) -> Finding:
    curve = [sign * rates(value) for value in values]
    finding = above(curve[-1] - curve[0], f"From {values[0]:g} to {values[-1]:g}.")
    for i in range(len(values) - 1):
        if interval(curve[i + 1] - curve[i]).high < 0:
            detail = (
                f"{finding.detail} It goes the other way from {values[i]:g} to {values[i + 1]:g}."
            )
            return finding._replace(verdict=NO, rule="trend", detail=detail)
    return finding._replace(rule="trend")


def peak(values: Sequence[float], rates: Callable[[float], Floats]) -> Finding:
    curve = np.array([rates(value) for value in values])
    best = 1 + curve[1:-1, ::2].mean(axis=1).argmax()
    tested = curve[:, 1::2] if curve.shape[1] > 1 else curve
    margins = [
        above(tested[best] - tested[end], f"At {values[best]:g}, against {values[end]:g}.")
        for end in (0, -1)
    ]
    return _weakest(margins)._replace(rule="peak")


def equal(differences: Floats) -> Finding:
    found = interval(differences)
    return Finding(found, _within(found, -_VISIBLE, _VISIBLE), "equal", len(differences))


def ratio(top: Floats, bottom: Floats, percent: float) -> Finding:
    found = ratio_interval(Pairs.of(100 * top, bottom))
    return Finding(found, _within(found, percent - _NEAR, percent + _NEAR), "ratio", len(top))


def one_drop(samples: Floats, value: float) -> Finding:
    least, low, high, most = np.percentile(samples, [2.5, 25, 75, 97.5])
    verdict = YES if low <= value <= high else UNCLEAR if least <= value <= most else NO
    detail = f"Middle half {low:.3g} to {high:.3g}; middle 95% {least:.3g} to {most:.3g}."
    return Finding(
        interval(samples), verdict, "one drop", len(samples), detail, (least, low, high, most)
    )


def limit(samples: Floats, low: float = -np.inf, high: float = np.inf) -> Finding:
    found = interval(samples)
    detail = f"Limit: at least {low:g}." if np.isfinite(low) else f"Limit: at most {high:g}."
    return Finding(found, _within(found, low, high), "limit", len(samples), detail)


def exact_limit(value: float, low: float) -> Finding:
    """For a claim about given users, where nothing is sampled and no number of drops applies."""
    return limit(np.full(2, value), low)._replace(drops=0)


def _within(found: Interval, low: float, high: float) -> str:
    if low <= found.low and found.high <= high:
        return YES
    return NO if found.high < low or found.low > high else UNCLEAR


def _weakest(findings: Sequence[Finding]) -> Finding:
    return min(findings, key=lambda f: ([NO, UNCLEAR, YES].index(f.verdict), f.estimate.mean))
