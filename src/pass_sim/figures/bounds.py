"""Which bound a sweep shows, and under what name."""

from typing import Any

import numpy as np
import pandas as pd

from pass_sim.model.goals.objectives import MAXIMISE
from pass_sim.numerics.arrays import Floats
from pass_sim.study.metrics import metric_of


def bound_line(point: pd.DataFrame, settings: dict[str, Any]) -> Floats | None:
    """One line that no curve passes, of those to which a bound applies.

    Each curve has a bound of its own, since that is a mean over the drops that it counts.
    """
    bounded = [rows for _, rows in point.groupby("scheme", sort=False) if rows.bound.notna().any()]
    if not any(rows.bound.notna().all() for rows in bounded):
        return None
    if metric_of(settings).sense == MAXIMISE:
        return np.fmax.reduce([rows.bound for rows in bounded])
    # The lowest would follow a scheme that serves only the easiest drops, and say little.
    whole = [rows for rows in bounded if rows.bound.notna().all()]
    line = min(whole, key=lambda rows: (rows.outage.sum(), rows.bound.sum())).bound.to_numpy()
    lowest = np.fmin.reduce([rows["mean"].where(rows.bound.notna()) for rows in bounded])
    return np.where(lowest < line - 1e-9, np.fmin.reduce([rows.bound for rows in bounded]), line)


def shows_bound(summary: pd.DataFrame, settings: dict[str, Any], in_panels: bool) -> bool:
    """Not if curves for several values of `by` would each need their own."""
    whole = summary.groupby(["scheme", summary.get(settings["by"], summary.study)]).bound
    if not settings["figure"]["bound"] or not whole.apply(lambda bound: bound.notna().all()).any():
        return False
    alone = not settings["by"] or in_panels
    return alone or _bound_spread(summary, None) < 1e-9


def _bound_spread(summary: pd.DataFrame, by: str | None) -> float:
    """How much the bounds at one value differ, within each value of `by`."""
    groups = summary.groupby(["value", *filter(None, [by])], dropna=False).bound
    return float((groups.max() - groups.min()).max())


def bound_name(summary: pd.DataFrame, settings: dict[str, Any]) -> str:
    if settings["metric"] == "listener_dbm":
        return "Upper bound"
    cases = [settings["system"] | case for case in (settings["cases"] or {"": {}}).values()]
    swept = "user_count" in (settings["vary"], settings["by"])
    one_each = not swept and all(s.get("user_count") in (None, s.get("waveguides")) for s in cases)
    shared = settings["metric"] == "power_dbm" or _bound_spread(summary, settings["by"]) < 1e-9
    return "WDMA bound" if one_each and shared else "Interference-free bound"
