"""A study's table: a row for each point, scheme, drop and any step, in that order."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, field, replace
from itertools import product, zip_longest
from pathlib import Path
from typing import Any

import pyarrow as pa

from pass_sim.files import store
from pass_sim.harness import dependencies, outage, rows
from pass_sim.harness.columns import flat
from pass_sim.harness.conventions import conjugation_warning
from pass_sim.harness.data_files import opened_by
from pass_sim.harness.floor import floor_bounds, floor_warning
from pass_sim.harness.goal_scores import stored_metrics
from pass_sim.harness.path import scored
from pass_sim.harness.python.probes import probe
from pass_sim.harness.python.system_code import readers_in
from pass_sim.harness.selection import SELECTS, selection_warning, selects_layouts
from pass_sim.harness.slot_columns import slots_in, variables_column
from pass_sim.harness.world import World
from pass_sim.solving import cache
from pass_sim.solving.status import StatusFile, status_name
from pass_sim.study.formulas import FORMULA
from pass_sim.study.metric_form import METRIC, loaded
from pass_sim.study.metrics import BUILT_IN, metric_of
from pass_sim.study.own_metric import measured, outage_warning
from pass_sim.study.stored_curves import simulated_entries
from pass_sim.study.study_plan import Point, StudyPlan
from pass_sim.study.summing import total_sums
from pass_sim.study.traces import has_a_trace, no_trace_warning


class _NegativeValue(Exception):
    """Of a user's metric in which outages were to count as zero."""


@dataclass
class _Findings:
    """What is learnt while a table is written, and is stored at its end."""

    warnings: dict[str, str] = field(default_factory=dict)  # the first of each kind, by scheme
    metric_rows: dict[int, int] = field(default_factory=dict)  # a feasible one, by `plan.systems`


def write_table(out: Path, plan: StudyPlan, key: Callable[[], str]) -> None:
    """`key` is asked at the end, once any shard that was left in parts is whole."""
    with ExitStack() as stack:
        function, findings = None, _Findings()
        if plan.own_folder:
            stack.enter_context(dependencies.recording())
        probes = {key: probe(system) for key, system in plan.own_systems.items()}
        if plan.metric_warning:
            findings.warnings[f"metric of {plan.settings['name']}"] = plan.metric_warning
        if plan.metric:
            function = stack.enter_context(loaded(plan.metric))

        def made() -> dict[str, Any]:
            return {
                "key": key(),
                "probes": probes,
                "loaded": plan.own_folder and dependencies.recorded(plan.own_folder),
                "data": plan.own_folder and opened_by(_readers(plan), plan.own_folder),
                **asdict(findings),
            }

        def write(settings: dict[str, Any]) -> None:
            parts = _parts(out, plan, settings, function, findings)
            store.write(out / plan.table, _with_progress(out, plan, parts), settings, made)

        settings: dict[str, Any] = plan.settings | {"notes": _notes(out, plan, findings.warnings)}
        settings["formulas"] = {
            each.name: settings["formulas"][each.name] | each.evaluated(settings["values"])
            for each in plan.formulas
        }
        try:
            write(settings)
        except _NegativeValue:  # zero would then be a good score for an outage
            write(settings | {"in_outage": "skip"})


def _with_progress(out: Path, plan: StudyPlan, parts: Iterator[pa.Table]) -> Iterator[pa.Table]:
    with closing(StatusFile(out, status_name(plan.table))) as status:
        written = 0
        for part in parts:
            yield part
            status.note(written := written + len(part), 0)
        status.note(written, -1)


def _readers(plan: StudyPlan) -> dict[str, str]:
    return {METRIC: METRIC, FORMULA: FORMULA} | readers_in(*plan.own_systems.values())


def _notes(out: Path, plan: StudyPlan, warnings: dict[str, str]) -> list[str]:
    """Each curve's note, with what only its designs can tell."""
    settings = plan.settings
    notes = dict(zip(settings["schemes"], settings["notes"], strict=True))
    for i, (name, label) in enumerate(simulated_entries(settings)):
        if any(
            selects_layouts(point.systems[i], cache.designs(out, solve))
            for point in plan.points
            for solve in point.solves[i]
            if solve.entry.code and point.systems[i].csi == "measured"
        ):
            notes[name] = ", ".join(filter(None, [notes[name], SELECTS]))
            warnings[f"layouts of {name}"] = f"in {settings['name']}, {selection_warning(label)}"
    return list(notes.values())


def _parts(
    out: Path, plan: StudyPlan, settings: dict[str, Any], function: Any, findings: _Findings
) -> Iterator[pa.Table]:
    warnings, written, entries = findings.warnings, 0, simulated_entries(settings)
    is_own = settings["metric"] not in BUILT_IN
    totals = iter(total_sums(out, plan.sums, settings["in_outage"]) if plan.sums else ())
    for (p, point), (e, (name, label)) in product(enumerate(plan.points), enumerate(entries)):
        system, judge, bounds, outages = point.systems[e], point.scoring_systems[e], [], 0
        place = p * len(point.systems) + point.scoring_systems.index(judge)
        for part in _scored_shards(out, plan, point, e, warnings):
            bounds.append(floor_bounds(system, part))
            if plan.sums:  # and so these are only its first drops
                sums = next(totals)
                part = pa.table(
                    {"scheme": [name], "drops": [sums.drops], "sums": [json.dumps(sums)]}
                )
                outages, is_negative, values = round(sums.outages), sums.is_negative, None
            else:
                values = (
                    measured(function, settings, judge, part)
                    if function
                    else metric_of(settings).of(part)
                )
                feasible, is_negative = flat(part["feasible"]), bool((values < 0).any())
                outages += int((~feasible).sum())
                if function and feasible.any():
                    findings.metric_rows.setdefault(place, written + int(feasible.argmax()))
            if is_own and is_negative and settings["in_outage"] == "zero":
                raise _NegativeValue
            written += len(part)
            part = _labelled(part, point, settings["vary"], label)
            yield part if values is None else part.append_column("metric_value", [values])
        if is_own and outages and (said := outage_warning(plan.settings, settings)):
            warnings[f"outages in {settings['name']}"] = said
        if warning := floor_warning(system, bounds, label):
            warnings.setdefault(f"floor of {name}", f"in {settings['name']}, {warning}")
        if warning := outage.outage_warning(
            system, outages, settings["drops"] * system.steps, label
        ):
            warnings.setdefault(f"max_outage of {name}", f"in {settings['name']}, {warning}")


def _scored_shards(
    out: Path, plan: StudyPlan, point: Point, e: int, warnings: dict[str, str]
) -> Iterator[pa.Table]:
    """Of the entry at that place."""
    settings, system, solves = plan.settings, point.systems[e], point.solves[e]
    (name, label), stored = (
        simulated_entries(settings)[e],
        stored_metrics(plan.systems, settings["metric"]),
    )
    has_listeners = any(each.listener_count for each in plan.systems)
    has_variables = any(each.variables for each in plan.systems)
    world = replace(World.of(solves[0].entry, system, settings["seed"]), name=name)
    for solve, shard, refit in zip_longest(solves, point.shards[e], point.refits[e]):
        designs = cache.designs(out, solve)
        designs = rows.with_steps(designs) if settings["has_walks"] else designs
        if solve.entry.code and solve is solves[0] and name not in warnings:
            warning = conjugation_warning(system, designs, name)
            warnings |= {name: warning} if warning else {}
        listeners = shard.listeners(system).repeat(shard.steps, axis=0) if has_listeners else None
        sent = slots_in(cache.designs(out, refit)) if refit else None
        part = scored(world, designs, listeners, stored, judge=point.scoring_systems[e], sent=sent)
        if has_variables and not system.variables:
            part = part.append_column(rows.VARIABLES, variables_column(slots_in(part)))
        if settings["kind"] != "convergence":
            part = part.drop_columns(["trace", "inner_trace"])
        elif solve is solves[0] and not has_a_trace(settings, name, part):
            warnings |= no_trace_warning(settings, name, label)
        yield part


def _labelled(part: pa.Table, point: Point, vary: str | None, label: str) -> pa.Table:
    value = point.keys[vary] if vary else None
    kind = pa.string() if isinstance(value, str) else pa.float64()
    for column, cell in {"value": pa.scalar(value, kind), **point.keys, "label": label}.items():
        part = part.append_column(column, pa.repeat(cell, len(part)))
    return part
