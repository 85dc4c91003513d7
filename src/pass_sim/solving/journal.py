"""A job's progress, and its finished drops, saved every few seconds whatever the scheme does."""

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.harness import dependencies
from pass_sim.harness.attempt import NO_DESIGN, Attempt, Work
from pass_sim.harness.columns import flat
from pass_sim.harness.data_files import listed_state, opened_by
from pass_sim.harness.processes import kill_family
from pass_sim.harness.python.probes import probe
from pass_sim.harness.python.system_code import readers_in
from pass_sim.harness.rows import HELD_AS_OBJECTS, designs_table
from pass_sim.solving import cache
from pass_sim.solving.shards import Piece, Rows
from pass_sim.solving.status import StatusFile, status_name

_SECONDS_BETWEEN_SAVES = 5.0
_LOCK = threading.RLock()


class Journal:
    def __init__(self, out: Path, piece: Piece, work: Work, run: str) -> None:
        """`work` is what is left of the piece, and `run` begins its stamp for the spot check."""
        solve, start, stop = piece
        self.solve, self.work = solve, work
        self._out, self._run, self._files = out, run, [*solve.entry.files, *solve.system.files]
        self._listed, self._probes = listed_state(self._files), probe(solve.system)
        self._first_with: dict[str, int] = {}  # each kind of failure, or none
        self.part = cache.new_part(out, solve)
        self.solved, self.seconds = 0, 0.0
        self._tables: list[pa.Table] = [solve.schema.empty_table()]
        self._new: list[Attempt] = []
        self._saved, self._due = 0, time.monotonic() + _SECONDS_BETWEEN_SAVES
        self._stopping = False
        self._wake = threading.Event()
        earlier = (stop - start) * solve.drops.steps - len(work.drops)
        self._status = StatusFile(out, status_name(solve.path, start), earlier)

    def note_drop(self, drop: int) -> None:
        self._status.note(self.solved, drop)

    def add(self, attempt: Attempt, seconds: float) -> None:
        with self._adding(1, seconds, attempt.failure):
            if len(self._new) >= HELD_AS_OBJECTS:
                self.designs()
            self._new.append(attempt)

    def add_rows(self, rows: Rows) -> None:
        seconds = flat(rows.table["seconds"]).sum()
        with self._adding(len(rows.table), seconds, "" if rows.can_be_checked else "unchecked"):
            self.designs()
            self._tables.append(rows.table)

    @contextmanager
    def _adding(self, count: int, seconds: float, kind: str) -> Iterator[None]:
        while self._stopping:  # the signal may have reached the scheme's own processes too
            time.sleep(1)
        with _LOCK:
            self._first_with.setdefault(kind, int(self.work.drops[self.solved]))
            yield
            self.solved, self.seconds = self.solved + count, self.seconds + seconds
        if time.monotonic() > self._due:
            self._save()

    def designs(self) -> pa.Table:
        with _LOCK:
            if self._new:
                part = self.work.part(slice(self.solved - len(self._new), self.solved))
                self._tables.append(designs_table(part, self._new))
                self._new = []
            return pa.concat_tables(self._tables)

    def records(self) -> list[dependencies.Record]:
        """To store with the designs so far, which are refused if a listed file has changed."""
        entry, system, folder = self.solve.entry, self.solve.system, self.solve.own_folder
        if (now := listed_state(self._files)) != self._listed:
            file, _ = next(iter(now.items() ^ self._listed.items()))
            raise PassSimError(
                f"{file}, which {entry.name} lists, changed during the run; run it again."
            )
        if not folder:
            return []
        # State that a scheme keeps between drops has not yet touched the first.
        drop = self._first_with.get("", self._first_with.get(NO_DESIGN))
        stamp = f"{self._run}/{dependencies.data_opened(self._out)}"
        stamps = {} if drop is None else {stamp: drop}
        data = opened_by(readers_in(system), folder)
        more: dependencies.Record = {"stamps": stamps, "probes": self._probes, "data": data}
        return [dependencies.recorded(folder) | more]

    @contextmanager
    def kept(self, save_at_end: bool) -> Iterator[None]:
        """Save now and then, and at a failure or a signal to stop."""
        saver = threading.Thread(target=self._keep_saving, daemon=True)
        usual = {number: signal.signal(number, self._stop) for number in _SIGNALS}
        saver.start()
        try:
            yield
            self.note_drop(-1)
        except BaseException:
            save_at_end = True
            raise
        finally:
            self._wake.set()
            saver.join()
            for number, handler in usual.items():
                signal.signal(number, handler)
            if save_at_end:
                self._save()
            self._status.close()

    def _stop(self, *_: object) -> None:
        self._stopping = True
        self._wake.set()

    def _keep_saving(self) -> None:
        while not self._wake.wait(1) or self._stopping:
            if self._stopping or time.monotonic() > self._due:
                with suppress(PassSimError):  # the job's own thread meets the fault and reports it
                    self._save()
            if self._stopping:
                kill_family(os.getpid())

    def _save(self) -> None:
        with _LOCK:
            began = time.monotonic()
            whole = self.solved - self.solved % self.solve.drops.steps  # a walk is kept only whole
            if whole > self._saved:
                designs = self.designs()[:whole]
                cache.write(self._out, self.part, self.solve, designs, self.records())
                self._saved = whole
                pause = max(20 * (time.monotonic() - began), _SECONDS_BETWEEN_SAVES)
                self._due = began + min(pause, 25)
                self._status.flush()


_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_blocked_before: list[Iterable[int]] = []  # by the thread that forks


def guard_forks() -> None:
    """Call once in a job's process, so that a scheme may use a pool of workers.

    No worker is then forked in the middle of a save. And a pool ends its workers with SIGTERM,
    which they must not take for the job's, so signals wait until a worker has its usual handlers.
    """
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_worker)


def _before_fork() -> None:
    _LOCK.acquire()
    _blocked_before.append(signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS))


def _after_fork() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _blocked_before.pop())
    _LOCK.release()


def _in_worker() -> None:
    for number in _SIGNALS:
        if isinstance(getattr(signal.getsignal(number), "__self__", None), Journal):
            signal.signal(number, signal.SIG_DFL)
    _after_fork()
