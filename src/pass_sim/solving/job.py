"""The job that fills the cache."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext
from pathlib import Path

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.harness import dependencies
from pass_sim.harness.attempt import DropFailed, Work
from pass_sim.harness.columns import flat
from pass_sim.harness.python.system_code import own_files, without_paths
from pass_sim.model.places.steps import drop_of
from pass_sim.numerics.threads import at_most_threads
from pass_sim.solving import cache
from pass_sim.solving.debugging import how_to_debug
from pass_sim.solving.journal import Journal, guard_forks
from pass_sim.solving.own_files import own_code
from pass_sim.solving.shards import Piece, Rows, Solve
from pass_sim.sources import changed_on_disk


def solve_pieces(out: Path, pieces: Sequence[Piece], runs: Mapping[str, str]) -> str:
    """In turn, passing over what is finished. A piece comes after those that it builds on.

    `runs` has each point's part of its stamp for the spot check.
    """
    guard_forks()
    with ExitStack() as stack:
        if any(piece.solve.own_folder for piece in pieces):
            stack.enter_context(dependencies.recording())
        drops, seconds = np.sum(
            [_solve(out, piece, runs[piece.solve.point_key]) for piece in pieces], axis=0
        )
    names = dict.fromkeys(piece.solve.entry.name for piece in pieces)
    return f"{', '.join(names)}, {drops:.0f} drops, solving {seconds:.3f} s"


def _solve(out: Path, piece: Piece, run: str) -> tuple[int, float]:
    solve, start, stop = piece
    found, work = cache.finished_drops(out, solve), solve.work(out)
    wanted = ((drops := drop_of(work.drops)) >= start) & (drops < stop)
    work = work.part(wanted & ~np.isin(drops, flat(found.designs["drop"])))
    last = len(found.designs) + len(work.drops) == solve.drops.rows
    journal = Journal(out, piece, work, run)
    _check_unchanged(solve)  # only now, since the journal watches the files from its start
    parents = [_designs(out, solve, parent, work) for parent in solve.parents if len(work.drops)]
    earlier = solve.seconds_before(parents, len(work.drops))
    try:
        with (
            journal.kept(not last),
            nullcontext() if solve.entry.code else at_most_threads(1),  # whatever the job has
            closing(solve.attempts(out, work, parents, journal.note_drop)) as made,
        ):
            for each in made:
                if isinstance(each, Rows):
                    journal.add_rows(each)
                else:
                    journal.add(each, each.seconds - earlier[journal.solved])
    except DropFailed as error:
        raise PassSimError(f"{error}\n{how_to_debug(out, solve, work, error.drop)}") from error
    if last:
        designs = cache.in_order([found.designs, journal.designs()])
        records = found.records + journal.records()
        found = cache.Finished(designs, records, [*found.parts, journal.part])
    cache.complete(out, solve, found if last else cache.finished_drops(out, solve))
    return round(journal.solved * solve.drops_a_row), journal.seconds


def _designs(out: Path, solve: Solve, parent: Solve, work: Work) -> pa.Table:
    needed = solve.needs(parent, work.drops)
    if len(designs := cache.designs_of(out, parent, needed)) < len(needed):
        raise PassSimError(f"{out / parent.path} is damaged; delete it and run again.")
    return designs


def _check_unchanged(solve: Solve) -> None:
    planned, theirs = solve.settings["code"], own_code(solve.entry)
    ours = {name: hashed for name, hashed in planned.items() if name not in theirs}
    now, then = without_paths(solve.system), solve.settings["system"]
    is_edited = any(now[key] != then[key] for key in [*own_files(solve.system), "files"])
    if is_edited or changed_on_disk(ours) or not theirs.items() <= planned.items():
        raise PassSimError(
            f"the source or data of {solve.entry.name} changed during the run; run it again."
        )
