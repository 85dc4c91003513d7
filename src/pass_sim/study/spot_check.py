"""The spot check of a goal, a channel or a metric, which may read data that nothing watches."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pass_sim.files import store
from pass_sim.harness import dependencies
from pass_sim.harness.columns import flat
from pass_sim.harness.python.probes import probe
from pass_sim.model.system import System
from pass_sim.solving.spot_check import TOLERANCE
from pass_sim.study import own_metric
from pass_sim.study.metric_form import loaded
from pass_sim.study.study_plan import StudyPlan


def try_again(out: Path, asked: tuple[Sequence[System], Sequence[StudyPlan]], to: Path) -> str:
    """A job: write a line of JSON with each system's probes, and then whether each study's metric
    still gives its stored values.
    """
    systems, studies = asked
    with dependencies.recording(), to.open("w", encoding="utf-8") as answers:
        for system in systems:
            print(json.dumps(probe(system)), file=answers)
        for study in studies:
            print(json.dumps(_metric_holds(out / study.table, study)), file=answers)
    return "a spot check of your functions"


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
