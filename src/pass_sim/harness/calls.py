"""The calls of a built-in scheme or a user's function, each ready to be timed."""

import copy
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from pass_sim.harness.attempt import Attempt, Work, designs_in
from pass_sim.harness.batches import PrepareBatch
from pass_sim.harness.entry import Entry
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators, seed_globals, seeded_imports
from pass_sim.model.batched import is_batched
from pass_sim.model.designs.batch import Batch
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.travel import Past
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.own_code import editable_keys, private_copy
from pass_sim.model.places.drops import Stream
from pass_sim.numerics.jit import untimed_compilation
from pass_sim.numerics.streams import generators
from pass_sim.optim.problem import Problem
from pass_sim.schemes.route import Route

_NO_PAST = Past()


class Calls(NamedTuple):
    one: Callable[[int, tuple[Attempt, ...], Past], Callable[[], Any]]  # a drop, its ancestors
    batch: PrepareBatch | None = None


def built_in(entry: Entry, own: Route, work: Work) -> Calls:
    solvers = {s.module: import_module(f"pass_sim.{s.module}").solve for s in own.all_stages}
    streams = generators(work.seed, Stream.SCHEME, work.drops)

    def rng(i: int, attempt: int) -> np.random.Generator:
        return streams(i).spawn(attempt)[-1] if attempt else streams(i)

    def solved(route: Route, i: int, past: Past, known: dict[str, list[Design]]) -> list[Design]:
        if route.key in known:
            return known[route.key]
        problem = Problem(
            route.system,
            work.solver,
            work.users[i],
            partial(rng, i, route.attempt),
            work.listeners[i, : route.system.listener_count],
            {name: solved(each, i, past, known) for name, each in route.starts.items()},
            lambda name: solved(route.on_demand[name], i, past, known),
            past,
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
        return Calls(lambda *_: once)

    def prepare(i: int, ancestors: tuple[Attempt, ...], past: Past) -> Callable[[], Any]:
        here = entry.route_in(work.system_in(i)) if is_own(work.system.obstacles) else own
        pairs = zip(here.ancestors, ancestors, strict=True)
        known = {route.key: list(made.slots) for route, made in pairs}
        return partial(solved, here, i, past, known)

    def batch(at: slice, first: int) -> Callable[[], Any]:
        solve = import_module(f"pass_sim.{own.scheme.module}").solve_batch
        return partial(solve, work.system, work.users[at], work.solver, **own.own_options)

    return Calls(prepare, batch if own.is_batched else None)


def own_calls(entry: Entry, work: Work, stack: ExitStack) -> Calls:
    """The function gets copies, so that it cannot move the users or loosen the system."""
    at_load = work.global_seeds(0)[0]
    stack.enter_context(own_generators(at_load))
    function: Any = entry.code
    if isinstance(function, python.Function):
        function = stack.enter_context(function.loaded())
    stack.enter_context(seeded_imports(at_load))
    python.check_scheme(entry.scheme.name, function, entry.options)
    stack.enter_context(untimed_compilation())
    start, system = generators(work.seed, Stream.SCHEME, work.drops), private_copy(work.system)
    call_of = python.binder(function, entry.options, python.extras_in(system))

    is_editable = bool(editable_keys(system)) or is_own(system.obstacles)

    def prepare(at: Any, i: int, past: Past = _NO_PAST) -> Callable[[], Any]:
        """For the drop or the drops `at`, with the random numbers of drop `i`."""
        nonlocal system
        if is_editable or editable_keys(system):  # an edit lasts for one call
            system = private_copy(work.system_in(i))
        seed_globals(work.global_seeds(i)[1].item())
        options = copy.deepcopy(entry.options) if entry.options else {}
        extras = {"listeners": work.listeners[at], "previous": _previous(past), "step": past.step}
        return call_of((system, work.users[at].copy(), start(i)), extras, options)

    def alone(call: Callable[[], Any]) -> list[Design] | None:
        returned = call()
        return None if returned is None else Batch(work.system, designs_in(returned), 1).of_drop(0)

    if is_batched(function):
        return Calls(lambda i, _, past: partial(alone, prepare(slice(i, i + 1), i, past)), prepare)
    return Calls(lambda i, _, past: prepare(i, i, past))


def _previous(past: Past) -> Design | list[Design] | None:
    return past.designs[0] if len(past.designs) == 1 else list(past.designs) or None
