"""Which metric a study shows, and how it counts an outage."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pass_sim.code_names import name_of, title_of
from pass_sim.errors import PassSimError
from pass_sim.harness.python import function as python
from pass_sim.harness.python.system_code import own_files
from pass_sim.model.goals.objectives import MINIMISE, OWN_METRIC, SUM_RATE, by_metric
from pass_sim.model.system import System, objective_of
from pass_sim.study.config import Study


class MetricChoice(NamedTuple):
    settings: dict[str, Any]
    code: python.Function | None  # a user's own
    warning: str | None


def metric_choice(
    study: Study, systems: Sequence[System], of_baselines: Sequence[System]
) -> MetricChoice:
    """By default it is that of the `systems`' objective, if all the study's points have the same.

    The built-in schemes design for the systems `of_baselines`.
    """
    first, *others = dict.fromkeys(map(_sought, systems))
    usual, title, sense = (SUM_RATE.metric.name, "", None) if others else first
    code, name = python.from_file(study.metric or "", "metric"), study.metric or usual
    is_the_objective = usual == OWN_METRIC and code == own_files(systems[0])["objective"]
    if is_the_objective and not study.metric_options:
        code, name = None, usual
    if study.kind == "gap" and (others or usual != "sum_rate" or systems[0].link == "uplink"):
        raise PassSimError("a gap study is for the downlink's sum rate; use the kind cdf.")
    if name == OWN_METRIC and usual != OWN_METRIC:
        raise PassSimError(f"the metric {name} needs one objective of your own at all points.")
    if study.kind == "gap":
        name = "sum_rate"
    is_ours = not code and name != OWN_METRIC  # of which only a power leaves outages out
    usual_rule = "skip" if is_in_dbm(name) else "zero"
    if is_ours and "in_outage" in study.model_fields_set and study.in_outage != usual_rule:
        raise PassSimError(f"in_outage can have no effect on {name}; it is for your own metric.")
    sense = sense if name == OWN_METRIC else study.metric_sense
    settings = {
        "metric": Path(code.spec).name if code else name,
        "metric_title": title if name == OWN_METRIC else None,
        "metric_sense": sense,
        "metric_options": study.metric_options,
        "in_outage": "skip" if sense == MINIMISE else study.in_outage,
    }
    is_a_goal = bool(code) or (name in by_metric() and not by_metric()[name].in_bits)
    is_sought = any(objective_of(system).metric.name == name for system in of_baselines)
    if not (is_a_goal and of_baselines) or is_sought:
        return MetricChoice(settings, code, None)
    goals = " or ".join(dict.fromkeys(name_of(system.objective) for system in of_baselines))
    warning = (
        f"in {study.name}, the built-in schemes were designed for {goals}, and not for the metric "
        f"{settings['metric']}. A lead over them may come from that alone. To race them fairly, "
        "make it the system's objective."
    )
    return MetricChoice(settings, code, warning)


def is_in_dbm(metric: str) -> bool:
    return metric in by_metric() and by_metric()[metric].metric.unit == "dBm"


def _sought(system: System) -> tuple[str, str, str | None]:
    """Its objective's metric; and for a user's own, its title and its sense."""
    if (name := objective_of(system).metric.name) != OWN_METRIC:
        return name, "", None
    return name, title_of(system.objective), system.objective_sense
