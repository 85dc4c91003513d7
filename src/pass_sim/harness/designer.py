"""The first step of a drop's path: a scheme makes its design, from the nominal users."""

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import cache, partial
from importlib import import_module
from itertools import repeat, tee
from typing import Any

import numpy as np

from pass_sim.errors import SystemCodeFault
from pass_sim.harness.attempt import EXCEPTION, Attempt, Attempts, DropFailed, Work, as_attempt
from pass_sim.harness.entry import Entry, entry_for
from pass_sim.harness.matlab import function as matlab
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators, seed_globals, seeded_imports
from pass_sim.harness.python.goal import GoalFault
from pass_sim.harness.python.time_limit import with_time_limit
from pass_sim.model.designs.design import Design
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.own_code import editable_keys, private_copy
from pass_sim.model.places.drops import Stream
from pass_sim.numerics import clock
from pass_sim.numerics.jit import untimed_compilation
from pass_sim.numerics.streams import generators
from pass_sim.optim.problem import Problem
from pass_sim.schemes.route import Route

Starts = Iterable[tuple[Attempt, ...]]  # for each drop, an attempt for each of `Route.ancestors`
IN_THE_GOAL = "goal"  # a failure of a user's objective or constraints, which always stops a run


def attempts(
    entry: Entry,
    work: Work,
    starts: Starts | None = None,
    on_drop: Callable[[int], None] = lambda drop: None,
) -> Attempts:
    """An attempt for each drop. A failure is raised, unless the entry counts it as an outage.

    Without `starts`, its ancestors are solved along with it. `seconds` includes theirs, and
    leaves out compilation. `on_drop` is told of each drop before it is begun.
    """
    seen = entry.scheme.sees(work.system, entry.options)
    work = work._replace(system=seen, listeners=work.listeners[:, : seen.listener_count])
    if starts is None:
        starts = _ancestors_attempts(entry.route_in(seen), work)
    starts, drops, done = iter(starts), work.drops.tolist(), 0
    while done < len(drops):  # a process that was killed is started again for the rest
        try:
            on_drop(drops[done])
            with closing(_stream(entry, work.part(slice(done, None)), starts)) as stream:
                for attempt in stream:
                    is_its_own = attempt.failure != IN_THE_GOAL
                    if attempt.failure and (entry.on_error == "stop" or not is_its_own):
                        how = "failed" if is_its_own else "stopped"
                        where = f"scheme {entry.name} {how} on drop {drops[done]}"
                        error = DropFailed(where + attempt.message)
                        error.drop = drops[done]
                        raise error from attempt.cause
                    yield attempt
                    if (done := done + 1) < len(drops):
                        on_drop(drops[done])
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(f"{entry.name} was on drop {drops[min(done, len(drops) - 1)]}.")
            raise


def _ancestors_attempts(last: Route, work: Work) -> Starts:
    """Each is solved once a drop, however many others start from it."""
    streams: dict[str, Iterator[Attempt]] = {}

    def before(start: Route) -> Starts:
        copies = []
        for ancestor in start.ancestors:
            streams[ancestor.key], another = tee(streams[ancestor.key])
            copies.append(another)
        return zip(*copies, strict=True) if copies else repeat(())

    for start in last.ancestors:
        entry = entry_for(start)
        its_work = work._replace(system=start.system)
        streams[start.key] = attempts(entry, its_work, before(start))
    found = before(last)
    streams.clear()  # an unread copy would hold every drop's designs
    return found


def _stream(entry: Entry, work: Work, starts: Iterator[tuple[Attempt, ...]]) -> Attempts:
    if isinstance(entry.code, tuple):
        return (entry.code[drop] for drop in work.drops)
    if isinstance(entry.code, matlab.Function):
        return entry.code.attempts(work, entry.options, entry.timeout_s)
    if entry.timeout_s is None:
        return _in_this_process(entry, work, starts)
    return with_time_limit(partial(_in_this_process, entry, work), starts, entry.timeout_s)


def _in_this_process(entry: Entry, work: Work, starts: Iterator[tuple[Attempt, ...]]) -> Attempts:
    with ExitStack() as stack:
        with clock.stopped():
            own = entry.route_in(work.system)
            solve = _own(entry, work, stack) if entry.code else _built_in(entry, own, work)
        for i in range(len(work.drops)):
            ancestors = next(starts)
            call = solve(i, ancestors)
            earlier = own.seconds_before(each.seconds for each in ancestors) if ancestors else 0
            began = clock.now()
            try:
                returned = call()
                seconds = clock.now() - began + earlier
                attempt = as_attempt(work.system, returned, seconds, copied=bool(entry.code))
            except GoalFault as fault:
                attempt = Attempt(
                    (), clock.now() - began, IN_THE_GOAL, f": {fault}", fault.__cause__
                )
            except SystemCodeFault:
                raise
            except (Exception, SystemExit) as error:
                message = python.fault_in(error)
                attempt = Attempt((), clock.now() - began + earlier, EXCEPTION, message, error)
            yield attempt


Prepare = Callable[[int, tuple[Attempt, ...]], Callable[[], Any]]  # a drop's call, ready to time


def _built_in(entry: Entry, own: Route, work: Work) -> Prepare:
    solvers = {s.module: import_module(f"pass_sim.{s.module}").solve for s in own.all_stages}
    streams = generators(work.seed, Stream.SCHEME, work.drops)

    def rng(i: int, attempt: int) -> np.random.Generator:
        return streams(i).spawn(attempt)[-1] if attempt else streams(i)

    def solved(route: Route, i: int, known: dict[str, list[Design]]) -> list[Design]:
        if route.key in known:
            return known[route.key]
        problem = Problem(
            route.system,
            work.solver,
            work.users[i],
            partial(rng, i, route.attempt),
            work.listeners[i, : route.system.listener_count],
            {name: solved(each, i, known) for name, each in route.starts.items()},
            lambda name: solved(route.on_demand[name], i, known),
        )
        found: Any = None
        for stage in route.stages:
            if stage.module == route.scheme.module:
                found = solvers[stage.module](problem, **route.own_options)
            else:
                found = solvers[stage.module](route, problem, found)
        known[route.key] = [found] if isinstance(found, Design) else found[0]
        return known[route.key]

    if own.is_training:
        once = cache(partial(solvers[own.stages[0].module], own, work))
        return lambda i, ancestors: once

    def prepare(i: int, ancestors: tuple[Attempt, ...]) -> Callable[[], Any]:
        here = entry.route_in(work.system_in(i)) if is_own(work.system.obstacles) else own
        pairs = zip(here.ancestors, ancestors, strict=True)
        known = {route.key: list(made.slots) for route, made in pairs}
        return partial(solved, here, i, known)

    return prepare


def _own(entry: Entry, work: Work, stack: ExitStack) -> Prepare:
    """The function gets copies, so that it cannot move the users or loosen the system."""
    at_load, seeds = work.global_seeds()
    stack.enter_context(own_generators(at_load))
    function: Any = entry.code
    if isinstance(function, python.Function):
        function = stack.enter_context(function.loaded())
    stack.enter_context(seeded_imports(at_load))
    python.check_form(entry.scheme.name, function, python.SCHEME, entry.options)
    stack.enter_context(untimed_compilation())
    start, system = generators(work.seed, Stream.SCHEME, work.drops), private_copy(work.system)
    call_of = python.binder(function, entry.options, system.listener_count)

    is_editable = bool(editable_keys(system)) or is_own(system.obstacles)

    def prepare(i: int, ancestors: tuple[Attempt, ...]) -> Callable[[], Any]:
        nonlocal system
        if is_editable or editable_keys(system):  # an edit lasts for one drop
            system = private_copy(work.system_in(i))
        seed_globals(seeds[i])
        options = copy.deepcopy(entry.options) if entry.options else {}
        return call_of((system, work.users[i].copy(), start(i)), work.listeners[i], options)

    return prepare
