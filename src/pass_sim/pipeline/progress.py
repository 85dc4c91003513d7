"""How far a run's solves have come, from the status files that their jobs keep."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pass_sim.pipeline.progress_line import Progress
from pass_sim.solving.journal import PROGRESS, Status, read_status, status_name
from pass_sim.solving.shards import Solve


class Tally:
    def __init__(self, out: Path, solves: Sequence[Solve]) -> None:
        self._folder = out / PROGRESS
        self._solves = {status_name(solve, 0).partition("-")[0]: solve for solve in solves}
        self._statuses: dict[str, Status] = {}
        self._guessed: Counter[str] = Counter()
        for solve in solves:
            self._guessed[solve.entry.name] += solve.seconds * len(solve.drops)  # type: ignore[assignment]
        self._total = sum(len(solve.drops) for solve in solves)

    def __call__(self) -> Progress:
        """Each scheme's guessed cost is corrected by what it has taken so far."""
        with suppress(OSError):
            for name in os.listdir(self._folder):
                known = self._statuses.get(name)
                if (not known or known.drop >= 0) and (status := read_status(self._folder / name)):
                    self._statuses[name] = status
        left, guessed, taken = (dict.fromkeys(self._guessed, 0.0) for _ in range(3))
        left.update(self._guessed)
        done, being_solved = 0, []
        for name, status in list(self._statuses.items()):
            if solve := self._solves.get(name.partition("-")[0]):
                scheme, each = solve.entry.name, solve.seconds
                left[scheme] -= each * (status.solved + status.earlier)
                guessed[scheme] += each * status.solved
                taken[scheme] += status.seconds
                done += status.solved + status.earlier
                if status.drop >= 0:
                    being_solved.append((status.since, scheme, status.drop))
        ahead = sum(max(left[s], 0) * (taken[s] / guessed[s] if guessed[s] else 1) for s in left)
        spent = sum(taken.values())
        return Progress(spent / (spent + ahead) if ahead else 1.0, done, self._total, being_solved)
