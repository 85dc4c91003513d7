"""The spot check of tables. An own channel or metric may read data that nothing else watches."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pass_sim.files import store
from pass_sim.harness import dependencies
from pass_sim.harness.python.channel import probe
from pass_sim.harness.rows import flat
from pass_sim.solving.spot_check import TOLERANCE
from pass_sim.study import own_metric
from pass_sim.study.plan import StudyPlan


def score_again(out: Path, studies: Sequence[StudyPlan], to: Path) -> str:
    """A job: write a line of JSON for each study, which names what has changed, or is empty."""
    with dependencies.recording(), to.open("w", encoding="utf-8") as answers:
        for study in studies:
            changed = ""
            if not _channels_hold(out / study.table, study):
                changed = "channel"
            elif not _metric_holds(out / study.table, study):
                changed = "metric"
            print(json.dumps(changed), file=answers)
    return "a spot check of tables"


def _channels_hold(table: Path, study: StudyPlan) -> bool:
    """A blind scheme's designs never meet the channel, so their own check cannot tell."""
    probes = (store.made_of(table) or {})["probes"]
    return all(
        np.allclose(probe(system), probes[key], 0, TOLERANCE * max(map(abs, probes[key])))
        for key, system in study.channels.items()
    )


def _metric_holds(table: Path, study: StudyPlan) -> bool:
    """On one drop of each point."""
    if not study.metric:
        return True
    with own_metric.loaded(study.metric) as function:
        for place, number in (store.made_of(table) or {})["metric_rows"].items():
            row, system = (
                store.read_rows(table, number, number + 1),
                study.points[int(place)].system,
            )
            now = own_metric.measured(function, study.settings, system, row)
            if not np.allclose(now, flat(row["metric_value"]), TOLERANCE, 0):
                return False
    return True
