"""From a table's numbered points to drops, or to paths."""

from dataclasses import dataclass, field

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.files.users_header import Column, unused
from pass_sim.model.places.drops import MAX_DROPS
from pass_sim.numerics.arrays import Floats, Ints


@dataclass
class Reading:
    user_count: int | None
    axes: str | None  # as the user states them; None once they have been used
    kind: str = "user"  # or "listener"
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def unlike_the_system(self) -> str:
        """As it follows the number of points that a drop seems to have."""
        also = ", and system.waveguides too for WDMA" if self.kind == "user" else ""
        return (
            f"{self.kind}s, but the system has {self.user_count}; "
            f"set system.{self.kind}_count to match{also}"
        )


def assembled(
    header: list[str],
    columns: dict[str, Column],
    numbers: dict[str, Floats],
    rows: Ints,
    reading: Reading,
) -> Floats:
    """From the numbers of `columns`. `rows` says where each stands in the file."""
    if not len(rows):
        raise PassSimError(f"it holds no {reading.kind}s")
    for name, values in numbers.items():
        whole = name in ("drop", "step", "user")
        bad = ~np.isfinite(values) | (whole & (values != np.round(values)))
        if bad.any():
            kind = "whole" if whole else "finite"
            raise PassSimError(f"row {rows[bad.argmax()]}, column {name}: give a {kind} number")
    left = unused(header, columns)
    reading.notes.append(
        f"columns {', '.join(columns)}" + (f"; not {', '.join(left)}" if left else "")
    )
    metres = {name: numbers[name] * (column.metres or 1.0) for name, column in columns.items()}
    if "x" in columns:  # a row for each point
        metres = _numbering(metres, reading) | metres
    else:  # a row for each drop
        users = sorted(int(name[1:]) for name in columns if name[0] == "x")
        level = metres.get("z", np.zeros(len(rows)))
        metres = {
            "drop": np.tile(numbers.get("drop", rows * ("step" not in numbers)), len(users)),
            "step": np.tile(numbers.get("step", 0 * rows), len(users)),
            "user": np.repeat(users, len(rows)),
            **{a: np.concatenate([metres.get(f"{a}{u}", level) for u in users]) for a in "xyz"},
        }
        rows = np.tile(rows, len(users))
    return _arranged(metres, rows, set(columns), reading.kind)


def _arranged(metres: dict[str, Floats], rows: Ints, named: set[str], kind: str) -> Floats:
    """From a number for each point in each column, of which the file has `named` some."""
    order = np.lexsort((metres["user"], metres["step"], metres["drop"]))
    drop, step, user, rows = (
        *(metres[name][order] for name in ("drop", "step", "user")),
        rows[order],
    )
    is_new = np.append(True, (np.diff(drop) != 0) | (np.diff(step) != 0))

    def place(i: int) -> str:
        return f"drop {drop[i]:.0f}" + (f", step {step[i]:.0f}" if "step" in named else "")

    for i in np.flatnonzero(~is_new[1:] & (np.diff(user) == 0))[:1]:
        more = [name for name in ("drop", "step") if name not in named]
        raise PassSimError(
            f"rows {rows[i]} and {rows[i + 1]} both give {kind} {user[i]:.0f} of {place(i)}; "
            "remove one" + (f", or add a column {more[0]}" if more else "")
        )
    firsts = np.flatnonzero(is_new)
    counts = np.diff(firsts, append=len(rows))
    usual = np.bincount(counts).argmax()
    for i in np.flatnonzero(counts != usual)[:1]:
        raise PassSimError(
            f"row {rows[firsts[i]]}: {place(firsts[i])} has {counts[i]} {kind}s, "
            f"but others have {usual}; give every drop the same number"
        )
    check_count(len(counts))
    points = np.stack([metres.get(axis, np.zeros(len(rows)))[order] for axis in "xyz"], axis=1)
    steps = _steps_of_each(drop[firsts], step[firsts])
    return points.reshape(-1, usual, 3) if steps == 1 else points.reshape(-1, steps, usual, 3)


def _steps_of_each(drop: Floats, step: Floats) -> int:
    """They may be numbered from anywhere, but must be equally far apart."""
    drops, counts = np.unique(drop, return_counts=True)
    for i in np.flatnonzero(counts != counts.max())[:1]:
        raise PassSimError(
            f"drop {drops[i]:.0f} has {counts[i]} steps, but another has {counts.max()}; "
            "give every drop the same number"
        )
    gaps = np.diff(each := step.reshape(len(drops), -1).astype(float))
    for i, before in np.argwhere(gaps > gaps.min(initial=np.inf))[:1]:
        raise PassSimError(
            f"drop {drops[i]:.0f} lacks the step after {each[i, before]:.0f}; add it"
        )
    return int(counts[0])


def _numbering(given: dict[str, Floats], reading: Reading) -> dict[str, Floats]:
    """For a table that lacks some of these columns. As in a matrix, its rows are one drop, unless a
    drop has only one point.
    """
    rows = np.arange(len(given["x"]), dtype=np.float64)
    are_drops = reading.user_count == 1 and not given.keys() & {"drop", "step", "user"}
    return {"drop": rows * are_drops, "step": 0 * rows, "user": rows}


def check_count(drops: int) -> None:
    if drops > MAX_DROPS:
        raise PassSimError(f"it has more than the limit of {MAX_DROPS:,} drops")
