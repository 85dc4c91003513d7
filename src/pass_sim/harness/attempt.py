"""What a scheme is asked to do, and what comes of it on one drop."""

import time
from collections.abc import Generator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.designs.design import Design, copy_of
from pass_sim.model.designs.fit import check_fit
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.travel import Move
from pass_sim.model.designs.variables import check_variables
from pass_sim.model.places.drops import MAX_DROPS, Stream, in_drop
from pass_sim.model.places.steps import drop_in_words, drop_of, each_step, step_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.optim.solver import Solver

EXCEPTION, TIMEOUT, NO_DESIGN = FAILURES = ("exception", "timeout", "no_design")
BATCH_DROPS = 2**16  # at most; each array of a batch then stays in the processor's cache


class Work(NamedTuple):
    system: System
    solver: Solver
    seed: int
    drops: Ints  # their numbers. Each step of a walk counts as a drop; see steps.py.
    users: Floats  # (drops, U, 3)
    listeners: Floats  # (drops, T, 3)

    def in_steps(self) -> "Work":
        """From drops whose users have an axis of steps. Listeners stand still."""
        steps = self.users.shape[1]
        return self._replace(
            drops=each_step(self.drops, steps),
            users=self.users.reshape(-1, *self.users.shape[2:]),
            listeners=self.listeners.repeat(steps, axis=0),
        )

    def part(self, chosen: Any) -> "Work":
        return self._replace(
            drops=self.drops[chosen], users=self.users[chosen], listeners=self.listeners[chosen]
        )

    def system_in(self, i: int) -> System:
        """Of its i-th drop, which may have its own obstacles."""
        return in_drop(self.system, self.seed, int(self.drops[i]))

    def global_seeds(self, chosen: Any = slice(None)) -> tuple[int, Any]:
        """For global generators: a seed for loading the scheme, and one for each chosen drop."""
        stride = 2654435761  # Knuth's multiplier. It is odd, so drops rarely share a seed.
        base, numbers = _global_seed(self.seed), np.atleast_1d(self.drops[chosen])
        places = drop_of(numbers) + step_of(numbers) * (MAX_DROPS + 1)
        return base, (base + (places + 1) * stride) & (2**32 - 1)


@cache
def _global_seed(seed: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=(Stream.GLOBAL,)).generate_state(1)[0])


class Attempt(NamedTuple):
    slots: Sequence[Design]  # empty after a failure
    seconds: float
    failure: str = ""  # one of FAILURES
    message: str = ""  # as it follows "failed on drop N"
    cause: BaseException | None = None
    move: Move = Move()


Attempts = Generator[Attempt, None, None]


class Made(NamedTuple):
    """What a scheme has made of many drops, as arrays."""

    drops: Ints  # their numbers
    users: Floats
    slots: Slots
    seconds: Floats
    failures: dict[str, Bools]  # by those of the `FAILURES` that there are
    notes: dict[str, Any] | None = None  # of a batch, by the names in `NOTES`
    is_random: bool = False  # whether a drop's design depends on the batch's random numbers
    travel: Floats | None = None  # in a walk: by how much each step breaks that constraint

    def part(self, at: slice) -> "Made":
        if at == slice(0, len(self.drops)):
            return self
        slots, failed = self.slots.between(at.start, at.stop), self.failures.items()
        failures = {name: each[at] for name, each in failed}
        travel = None if self.travel is None else self.travel[at]
        return Made(
            self.drops[at], self.users[at], slots, self.seconds[at], failures, travel=travel
        )


class DropFailed(PassSimError):
    drop: int

    @classmethod
    def on(cls, number: int, before: str, after: str) -> "DropFailed":
        error = cls(f"{before} on {drop_in_words(number)}{after}")
        error.drop = int(drop_of(number))
        return error


def as_attempt(system: System, returned: Any, seconds: float, copied: bool = False) -> Attempt:
    """What a scheme returned, as an attempt. What is no design at all is refused.

    A user's designs are `copied`, since their scheme may write to them again on a later drop.
    """
    if returned is None:
        message = ": it returned a NoneType; return pass_sim.Design(positions_m, powers_w)."
        return Attempt((), seconds, NO_DESIGN, message)
    slots = designs_in(returned)
    slots = tuple(map(copy_of, slots) if copied else slots)
    for slot in slots:
        check_fit(system, slot)
    if copied and system.variables:
        check_variables(system, slots[0].variables, needs_all=True)
    return Attempt(slots, seconds)


def designs_in(returned: Any) -> Sequence[Design]:
    slots = returned if isinstance(returned, (list, tuple)) else (returned,)
    if not slots or not all(isinstance(slot, Design) for slot in slots):
        kind = type(returned).__name__
        raise PassSimError(f"it returned a {kind}; return pass_sim.Design(positions_m, powers_w).")
    return slots


def timed_out(seconds: float) -> Attempt:
    return Attempt((), seconds, TIMEOUT, f": it took longer than timeout_s ({seconds:g} s).")


def crashed(what: str, code: int | None, seconds: float) -> Attempt:
    time.sleep(0.5)  # if the whole job is being stopped, that must not count against the scheme
    return Attempt((), seconds, EXCEPTION, f": {what} ended with code {code}.")
