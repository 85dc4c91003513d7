"""A user's own metric, on a table's rows."""

import copy
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work
from pass_sim.harness.data_files import read_by
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import seed_globals
from pass_sim.harness.world import World
from pass_sim.model.channels.impairments import error_sample, listeners_in
from pass_sim.model.goals.outcome import Outcome
from pass_sim.model.keys.own_code import private_copy
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver
from pass_sim.study.metric_form import METRIC, OUTCOME, form_of


def measured(function: Any, settings: dict[str, Any], system: System, part: pa.Table) -> Floats:
    """A user's metric of each feasible design, where antennas, users and listeners really stand."""
    parts = World(system, settings["seed"]).by_obstacles(rows.flat(part["drop"]))
    return np.concatenate([_measured(function, settings, w.system, part[at]) for w, at in parts])


def _measured(function: Any, settings: dict[str, Any], system: System, part: pa.Table) -> Floats:
    drops, users, listeners = rows.flat(part["drop"]), rows.users_in(part), rows.listeners_in(part)
    work = Work(system, Solver(), settings["seed"], drops, users, listeners)
    sample = error_sample(system, users, rows.slots_in(part), work.seed, drops)
    listening = listeners_in(sample, system, listeners, work.seed, drops)
    outcomes, options = DesignOutcomes(system, sample, listening), settings["metric_options"]
    call_of = python.binder(function, options, system.listener_count)
    (by_place, by_name) = form_of(function)
    values = np.full(len(part), 0.0 if settings["in_outage"] == "zero" else np.nan)
    designs, seeds = sample.slots.designs(), work.global_seeds()[1]
    for i in np.flatnonzero(rows.flat(part["feasible"])):
        slots = designs[i]
        seed_globals(int(seeds[i]))
        try:
            known = {
                "system": private_copy(system),
                "users": sample.points[i].copy(),
                "design": slots[0] if len(slots) == 1 else slots,
                OUTCOME: Outcome(outcomes, i),
            }
            named = copy.deepcopy(options) | {name: known[name] for name in by_name}
            with read_by(METRIC):
                found = call_of([known[name] for name in by_place], listening.points[i], named)()
            if np.size(found) != 1 or np.asarray(found).dtype.kind not in "biuf":
                raise PassSimError(f"it returned {type(found).__name__}; return one real number.")
            values[i] = np.asarray(found).item()
            if np.isnan(values[i]):
                raise PassSimError("it returned NaN.")
        except (Exception, SystemExit) as error:
            raise PassSimError(
                f"metric {settings['metric']} failed on drop {work.drops[i]} of "
                f"{part['scheme'][0]}{python.fault_in(error)}"
            ) from error
    return values


def outage_warning(asked: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """For a study that has outages. `settings` differ from those `asked` if they were left out."""
    metric = f"in {settings['name']}, the metric {settings['metric_title'] or settings['metric']}"
    if asked["in_outage"] != settings["in_outage"]:
        return f"{metric} can be negative, so outages are left out of it, and not counted as zero."
    if settings["in_outage"] == "zero" and not settings["metric_sense"]:
        return (
            f"{metric} counts outages as zero. If lower is better, that rewards them: say which "
            "it is, with metric_sense: minimise or maximise."
        )
    return None
