"""The first step of a drop's path: a scheme makes its design, from the nominal users."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, repeat, tee
from typing import Any, NamedTuple, cast

from pass_sim.errors import PassSimError, SystemCodeFault
from pass_sim.harness.attempt import (
    EXCEPTION,
    Attempt,
    Attempts,
    DropFailed,
    Made,
    Work,
    as_attempt,
)
from pass_sim.harness.batches import PrepareBatch, batch_drops, batches_of, is_random, made_of
from pass_sim.harness.calls import built_in, own_calls
from pass_sim.harness.entry import Entry, entry_for
from pass_sim.harness.matlab import function as matlab
from pass_sim.harness.python import function as python
from pass_sim.harness.python.goal import GoalFault
from pass_sim.harness.python.time_limit import with_time_limit
from pass_sim.harness.python.waveguide import WaveguideFault
from pass_sim.harness.trail import Trail
from pass_sim.model.designs.travel import Past
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.steps import drop_in_words, drop_of, step_of
from pass_sim.numerics import clock
from pass_sim.schemes.route import Route

Starts = Iterable[tuple[Attempt, ...]]  # for each drop, an attempt for each of `Route.ancestors`
Stream = Generator[Attempt | Made, None, None]
IN_THE_SYSTEM = "system"  # a failure of a user's goal or waveguide model; it always stops a run


class Given(NamedTuple):
    """To a scheme, for one drop. It is read only once the drop before is done."""

    ancestors: tuple[Attempt, ...]
    past: Past


def attempts(entry: Entry, work: Work, starts: Starts | None = None) -> Attempts:
    """An attempt for each drop, also from a batched scheme."""
    return cast(Attempts, made_by(entry, work, starts, in_batches=False))


def made_by(
    entry: Entry,
    work: Work,
    starts: Starts | None = None,
    on_drop: Callable[[int], None] = lambda drop: None,
    in_batches: bool = True,
) -> Stream:
    """An attempt for each drop, or a batch for many. A failure is raised, unless the entry counts
    it as an outage.

    Without `starts`, its ancestors are solved along with it. `seconds` includes theirs, and
    leaves out compilation. `on_drop` is told of each drop or batch before it is begun.
    """
    seen = entry.scheme.sees(work.system, entry.options)
    work = work._replace(system=seen, listeners=work.listeners[:, : seen.listener_count])
    if starts is None:
        starts = _ancestors_attempts(entry.route_in(seen), work)
    drops, done, is_a_walk, trail = work.drops, 0, seen.steps > 1, Trail(work)
    given = (Given(each, trail.past) for each in starts)
    in_batches &= not is_a_walk  # a batch would hold the future
    while done < len(drops):  # a process that was killed is started again for the rest
        try:
            on_drop(drop_of(int(drops[done])))
            with closing(_stream(entry, work.part(slice(done, None)), given, in_batches)) as made:
                for each in made:
                    if isinstance(each, Attempt) and each.failure:
                        _stop_if_it_must(entry, each, int(drops[done]))
                    yield trail.followed(cast(Attempt, each)) if is_a_walk else each
                    done += len(each.drops) if isinstance(each, Made) else 1
                    if done < len(drops):
                        on_drop(drop_of(int(drops[done])))
        except KeyboardInterrupt as interrupt:
            where = drop_in_words(drops[min(done, len(drops) - 1)])
            interrupt.add_note(f"{entry.name} was on {where}.")
            raise


def _stop_if_it_must(entry: Entry, failed: Attempt, drop: int) -> None:
    if entry.on_error == "stop" or failed.failure == IN_THE_SYSTEM:
        how = "stopped" if failed.failure == IN_THE_SYSTEM else "failed"
        raise DropFailed.on(drop, f"scheme {entry.name} {how}", failed.message) from failed.cause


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


def _stream(entry: Entry, work: Work, given: Iterator[Given], in_batches: bool) -> Stream:
    if isinstance(entry.code, tuple):
        places = drop_of(work.drops) * work.system.steps + step_of(work.drops)
        return (entry.code[place] for place in places)
    if isinstance(entry.code, matlab.Function):
        return entry.code.attempts(work, entry.options, entry.timeout_s)
    if entry.timeout_s is None:
        return _in_this_process(
            entry, work, in_batches and not is_own(work.system.obstacles), given
        )
    one_by_one: Any = partial(_in_this_process, entry, work, False)
    return with_time_limit(one_by_one, given, entry.timeout_s)


def _in_this_process(entry: Entry, work: Work, in_batches: bool, given: Iterator[Given]) -> Stream:
    with ExitStack() as stack:
        with clock.stopped():
            route = entry.route_in(work.system)
            calls = own_calls(entry, work, stack) if entry.code else built_in(entry, route, work)

        def one_by_one(at: slice) -> Attempts:
            for i in range(at.start, at.stop):
                ancestors, past = next(given)
                earlier = route.seconds_before(a.seconds for a in ancestors) if ancestors else 0
                yield _attempt(entry, work, calls.one(i, ancestors, past), earlier)

        if calls.batch and in_batches:
            yield from _in_batches(entry, work, calls.batch, one_by_one)
        else:
            yield from one_by_one(slice(0, len(work.drops)))


def _attempt(entry: Entry, work: Work, call: Callable[[], Any], earlier: float) -> Attempt:
    began = clock.now()
    try:
        returned = call()
        seconds = clock.now() - began + earlier
        return as_attempt(work.system, returned, seconds, copied=bool(entry.code))
    except (GoalFault, WaveguideFault) as fault:
        return Attempt((), clock.now() - began, IN_THE_SYSTEM, f": {fault}", fault.__cause__)
    except SystemCodeFault:
        raise
    except (Exception, SystemExit) as error:
        return Attempt((), clock.now() - began + earlier, EXCEPTION, python.fault_in(error), error)


def _in_batches(
    entry: Entry, work: Work, prepare: PrepareBatch, one_by_one: Callable[[slice], Attempts]
) -> Stream:
    """A batch that fails is solved again drop by drop, which shows the drop that is at fault."""
    draws = None if entry.code else False
    for at in batches_of(work.drops, batch_drops(work.system)):
        try:
            made = made_of(work, at, prepare(at, at.start))
            if draws is None and len(made.drops) > 1:
                draws = is_random(work, at, prepare, made)
        except SystemCodeFault:
            raise
        except (Exception, SystemExit) as error:
            singles, held = one_by_one(at), list[Attempt]()
            for attempt in singles:
                held.append(attempt)
                if attempt.failure:
                    break
            else:
                said = f"scheme {entry.name} failed on a batch, but on none of its drops alone"
                raise PassSimError(said + python.fault_in(error)) from error
            yield from chain(held, singles)
        else:
            yield made._replace(is_random=bool(draws))
