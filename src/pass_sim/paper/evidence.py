"""The run's results, found by their settings rather than by the name of a study."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pass_sim.model.places.drops import RANDOM
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.config import ONE_DROP
from pass_sim.study.stored_curves import curves, keys_at, settings_of

# The solver keys whose values the paper gives.
TABLE_I = {
    *("tolerance", "first_step", "step_shrink"),
    *("penalty", "penalty_growth", "smoothing", "smoothing_shrink"),
}
_SCHEMES = ("gaa", "mrt", "matching", "gaa-discrete", "es", "conventional")
_EXTRA = {"convergence": ["trace", "inner_trace"], "gain-map": ["users_m", "positions_m"]}


class Missing(Exception):
    """The run holds no results at the settings that a claim is about."""

    def __init__(self, status: str, reason: str) -> None:
        self.status, self.reason = status, reason


class Evidence:
    def __init__(self, tables: Sequence[str | Path]) -> None:
        self._points: list[tuple[dict[str, Any], str, dict[str, Any], pd.DataFrame]] = []
        self.used: Counter[str] = Counter()  # how often each study has held what was asked for
        self.asked: set[str] = set()  # the schemes that were asked for
        for table in tables:
            study = settings_of(table)
            if not (study["keep_rows"] and set(_SCHEMES) & set(study["schemes"])):
                continue
            for curve in curves(table, *_EXTRA.get(study["kind"], [])):
                if curve.scheme in _SCHEMES:
                    keys = keys_at(study, curve) | {"users": study["users"]}
                    if keys["user_count"] == keys["waveguides"]:
                        keys["user_count"] = None
                    self._points.append((study, curve.scheme, keys, curve.rows.to_pandas()))

    def rows(self, scheme: str, kind: str | None = None, at: Any = RANDOM, **point: float) -> Any:
        """A scheme's rows at the paper's settings, with `point` in place of the defaults."""
        wanted = System().model_dump() | Solver().model_dump(include=TABLE_I) | point
        wanted["users"] = at
        self.asked.add(scheme)
        if not BUILT_IN[scheme].discrete:
            del wanted["positions"]
        nearest: list[str] = []
        found = {}
        for study, name, actual, rows in self._points:
            if (
                name == scheme
                and (study["kind"] == kind if kind else study["kind"] not in ONE_DROP)
                and all(actual[key] == point[key] for key in point if key in wanted)
            ):
                if differing := [key for key in wanted if actual[key] != wanted[key]]:
                    nearest = min(nearest or differing, differing, key=len)
                else:
                    found[study["name"]] = rows
        if found:
            self.used.update(list(found))
            return next(iter(found.values()))
        where = ", ".join(f"{key} = {value:g}" for key, value in point.items())
        what = f"{scheme} at {where}" if where else scheme
        if nearest:
            reason = f"{what} was run with other {', '.join(nearest)}."
            raise Missing("not at the paper's settings", reason)
        raise Missing("not run", f"No {kind or 'sweep'} study has {what}.")

    def rates(self, scheme: str, **point: Any) -> Floats:
        """Each drop's sum rate, with 0 for an outage."""
        rows = self.rows(scheme, **point)
        return np.where(rows.feasible, rows.sum_rate, 0.0)
