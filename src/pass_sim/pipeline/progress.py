"""How far a run has come and how long it still needs, from the status files that its jobs keep."""

import os
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.progress_line import Progress
from pass_sim.solving.status import PROGRESS, Status, read_status
from pass_sim.sources import digest
from pass_sim.study.study_plan import StudyPlan

# Guesses, in seconds: to start a job; to draw a figure; and to score a row, and to sum it up.
_JOB, _FIGURE, _SCORING, _SUMMING = 0.1, 1.5, 4e-6, 1.5e-6
_OWN_CALL, _OUTAGE_CHECK = 5e-5, 5e-3  # more for each row


class _Task(NamedTuple):
    kind: str  # the tasks of one kind correct each other's guesses
    rows: int
    seconds: float  # guessed, for a row
    drops_a_row: float  # 0 for a table


class Tally:
    def __init__(self, outputs: Outputs) -> None:
        self._folder, self._statuses = outputs.out / PROGRESS, dict[str, Status]()
        self._tasks = {
            digest(s.path): _Task(s.entry.name, s.drops.rows, s.seconds, s.drops_a_row)
            for s in outputs.unsolved
        }
        studies = [s for s in outputs.plan.studies.values() if s.table in outputs.stale]
        tables = {digest(study.table): _scoring(study) for study in studies}
        self._at_the_end = sum(_FIGURE + _SUMMING * table.rows for table in tables.values())
        self._tasks |= tables
        self._workers = 1  # the most that were seen at once

    def __call__(self) -> Progress:
        """Each kind's guessed cost is corrected by what it has taken so far."""
        rows_left = {name: task.rows for name, task in self._tasks.items()}
        guessed, taken = defaultdict[str, float](float), defaultdict[str, float](float)
        done, being_solved, running = 0.0, [], 0
        for name, status in self._read():
            task = self._tasks[name]
            rows_left[name] -= status.solved + status.earlier
            done += task.drops_a_row * (status.solved + status.earlier)
            if status.solved:
                guessed[task.kind] += task.seconds * status.solved
                taken[task.kind] += status.seconds
            running += status.drop >= 0
            if status.drop >= 0 and task.drops_a_row:
                being_solved.append((status.since, task.kind, status.drop))
        self._workers = max(self._workers, running)
        solving, scoring = [0.0], [0.0]
        for name, task in self._tasks.items():
            if rows_left[name] > 0:
                factor = taken[task.kind] / guessed[task.kind] if guessed[task.kind] else 1
                left = _JOB + rows_left[name] * task.seconds * factor
                (solving if task.drops_a_row else scoring).append(left)
        # Only a cluster's jobs share a solve, and only those can outnumber the solves.
        longest = max(solving) if running < len(solving) else 0
        left = max(sum(solving) / self._workers, longest) + self._at_the_end
        left += max(sum(scoring) / self._workers, max(scoring))
        total = round(sum(task.rows * task.drops_a_row for task in self._tasks.values()))
        return Progress(left if taken else None, round(done), total, being_solved)

    def _read(self) -> list[tuple[str, Status]]:
        """Each with the name of its task."""
        with suppress(OSError):
            for name in os.listdir(self._folder):
                known = self._statuses.get(name)
                if (not known or known.drop >= 0) and (status := read_status(self._folder / name)):
                    self._statuses[name] = status
        each = [(name.partition("-")[0], status) for name, status in list(self._statuses.items())]
        return [(name, status) for name, status in each if name in self._tasks]


def _scoring(study: StudyPlan) -> _Task:
    drops = study.settings["drops"] if study.settings["keep_rows"] else 1
    rows = drops * sum(system.steps for system in study.systems)
    calls = bool(study.metric) + bool(study.own_systems)
    checks = any(system.max_outage is not None for system in study.systems)
    return _Task(study.table, rows, _SCORING + _OWN_CALL * calls + _OUTAGE_CHECK * checks, 0)
