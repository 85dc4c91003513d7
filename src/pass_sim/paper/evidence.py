"""The run's results, found by their settings rather than by the name of a study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pass_sim.files import store
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import TABLE_I, Solver
from pass_sim.schemes.registry import lookup
from pass_sim.study.config import RANDOM
from pass_sim.study.tables import read_scores

_EXTRA = {"convergence": ["trace", "inner_trace"], "gain-map": ["users_m", "positions_m"]}


class Missing(Exception):
    """The run holds no results at the settings that a claim is about."""

    def __init__(self, status: str, reason: str) -> None:
        self.status, self.reason = status, reason


class Evidence:
    def __init__(self, tables: Sequence[str]) -> None:
        self._points: list[tuple[dict[str, Any], dict[str, Any], pd.DataFrame]] = []
        for table in tables:
            study = store.about(table)["settings"]
            if study["kind"] == "robustness":
                continue
            frame, _ = read_scores(table, *_EXTRA.get(study["kind"], []))
            for (_, value), rows in frame.groupby(["scheme", "value"], dropna=False):
                system = study["system"] | ({study["vary"]: value} if study["vary"] else {})
                self._points.append((study, system, rows))

    def rows(self, scheme: str, kind: str | None = None, at: Any = RANDOM, **point: float) -> Any:
        """A scheme's rows at the paper's settings, with `point` in place of the defaults."""
        wanted = System().model_dump() | Solver().model_dump(include=set(TABLE_I)) | point
        wanted["users"] = at
        if not lookup(scheme).discrete:
            del wanted["positions"]
        nearest: list[str] = []
        for study, system, rows in self._points:
            actual = system | study["solver"] | {"users": study["users"]}
            if (
                rows.scheme.iloc[0] == scheme
                and (study["kind"] == kind if kind else study["kind"] != "gain-map")
                and all(actual[key] == point[key] for key in point if key in wanted)
            ):
                differing = [key for key in wanted if actual[key] != wanted[key]]
                if not differing:
                    return rows
                nearest = min(nearest or differing, differing, key=len)
        where = ", ".join(f"{key} = {value:g}" for key, value in point.items())
        what = f"{scheme} at {where}" if where else scheme
        if nearest:
            reason = f"{what} was run with other {', '.join(nearest)}."
            raise Missing("not at the paper's settings", reason)
        raise Missing("not run", f"No {kind or 'sweep'} study has {what}.")

    def rates(self, scheme: str, **point: Any) -> Floats:
        """Each drop's sum rate, with 0 for an outage."""
        return np.asarray(self.rows(scheme, **point).rate)
