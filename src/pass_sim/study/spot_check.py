"""The spot check of tables. A user's function may read data that nothing else watches."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pass_sim.files import store
from pass_sim.harness import dependencies
from pass_sim.harness.python.probes import probe
from pass_sim.harness.rows import flat
from pass_sim.solving.spot_check import TOLERANCE
from pass_sim.study import own_metric
from pass_sim.study.metric_form import loaded
from pass_sim.study.plan import StudyPlan


def score_again(out: Path, studies: Sequence[StudyPlan], to: Path) -> str:
    """A job: write a line of JSON for each study, which names what has changed, or is empty."""
    with dependencies.recording(), to.open("w", encoding="utf-8") as answers:
        for study in studies:
            changed = _changed_function(out / study.table, study)
            if not changed and not _metric_holds(out / study.table, study):
                changed = "metric"
            print(json.dumps(changed), file=answers)
    return "a spot check of tables"


def _changed_function(table: Path, study: StudyPlan) -> str:
    """Its key in the system. A blind scheme's designs never meet it, so their check cannot tell."""
    probes = (store.made_of(table) or {})["probes"]
    for name, system in study.own_systems.items():
        for key, now in probe(system).items():
            then = probes[name][key]
            slack = TOLERANCE * max(map(abs, then), default=0)
            if len(now) != len(then) or not np.allclose(now, then, 0, slack):
                return key
    return ""


def _metric_holds(table: Path, study: StudyPlan) -> bool:
    """On one drop of each point."""
    if not study.metric:
        return True
    with loaded(study.metric) as function:
        for place, number in (store.made_of(table) or {})["metric_rows"].items():
            row = store.read_rows(table, number, number + 1)
            system = study.systems[int(place)]
            now = own_metric.measured(function, study.settings, system, row)
            if not np.allclose(now, flat(row["metric_value"]), TOLERANCE, 0):
                return False
    return True
