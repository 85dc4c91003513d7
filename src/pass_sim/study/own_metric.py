"""A user's own metric, on a table's rows."""

import copy
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work
from pass_sim.harness.columns import flat
from pass_sim.harness.data_files import read_by
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import seed_globals
from pass_sim.harness.slot_columns import slots_in
from pass_sim.harness.world import World
from pass_sim.model.batched import is_batched
from pass_sim.model.channels.impairments import error_sample, listeners_in
from pass_sim.model.goals.outcome import Outcome
from pass_sim.model.keys.own_code import private_copy
from pass_sim.model.places.steps import drop_in_words
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.optim.solver import Solver
from pass_sim.study.metric_form import METRIC, OUTCOME, form_of

_ROUNDING = 1e-9  # relative, between a batch's answers and single ones


def measured(function: Any, settings: dict[str, Any], system: System, part: pa.Table) -> Floats:
    """A user's metric of each feasible design, where antennas, users and listeners really stand."""
    parts = World(system, settings["seed"]).by_obstacles(rows.numbers_of(part))
    return np.concatenate([_measured(function, settings, w.system, part[at]) for w, at in parts])


def _measured(function: Any, settings: dict[str, Any], system: System, part: pa.Table) -> Floats:
    drops, seed = rows.numbers_of(part), settings["seed"]
    sample = error_sample(system, rows.users_in(part), slots_in(part), seed, drops)
    listening = listeners_in(sample, system, rows.listeners_in(part), seed, drops)
    outcomes, feasible = DesignOutcomes(system, sample, listening), flat(part["feasible"])
    return values_of(function, settings, outcomes, drops, feasible, str(part["scheme"][0]))


def values_of(
    function: Any,
    settings: dict[str, Any],
    outcomes: DesignOutcomes,
    drops: Ints,
    feasible: Bools,
    scheme: str,
) -> Floats:
    """The same from their outcomes. A batch that fails, or differs from a single call, is tried
    again one by one.
    """
    system, options, users = outcomes.system, settings["metric_options"], outcomes.users_m
    seeds = Work(system, Solver(), settings["seed"], drops, users, users).global_seeds()[1]
    call_of = python.binder(function, options, {python.LISTENERS: system.listener_count > 0})
    by_place, by_name = form_of(function)
    wants_designs = "design" in (*by_place, *by_name)
    designs = outcomes.slots.designs() if wants_designs else None

    def of(chosen: Any) -> Floats:
        """For one design's number, or an array of them."""
        seed_globals(int(np.ravel(seeds[chosen])[0]))
        known: dict[str, Any] = {"system": private_copy(system), "users": users[chosen].copy()}
        known[OUTCOME] = Outcome(outcomes, chosen)
        if designs:
            known["design"] = designs[chosen][0] if len(designs[chosen]) == 1 else designs[chosen]
        named = copy.deepcopy(options) | {name: known[name] for name in by_name}
        with read_by(METRIC):
            extras = {python.LISTENERS: outcomes.listeners_m[chosen]}
            found = call_of([known[name] for name in by_place], extras, named)()
        if np.size(found) != np.size(chosen) or np.asarray(found).dtype.kind not in "biuf":
            raise PassSimError(f"it returned {type(found).__name__}; return one real number.")
        if np.isnan(found := np.reshape(found, np.shape(chosen))).any():
            raise PassSimError("it returned NaN.")
        return found

    def alone(i: int) -> Floats:
        try:
            return of(i)
        except (Exception, SystemExit) as error:
            where = f"metric {settings['metric']} failed on {drop_in_words(drops[i])} of {scheme}"
            raise PassSimError(where + python.fault_in(error)) from error

    values = np.full(len(drops), 0.0 if settings["in_outage"] == "zero" else np.nan)
    chosen = np.flatnonzero(feasible)
    if is_batched(function) and not wants_designs and len(chosen):
        with suppress(Exception):
            values[chosen] = of(chosen)
            if np.allclose(values[chosen[-1]], of(chosen[-1]), _ROUNDING, 0):
                return values
    values[chosen] = [alone(i) for i in chosen.tolist()]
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
