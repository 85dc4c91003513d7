"""From a design for the paper's physics and its users alone, to one for the stated physics and any
listeners. The result is never worse than the starts.

Each round redesigns the waveguides in turn, and then chooses again what they send. Time slots that
share a layout go on sharing it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial

import numpy as np

from pass_sim.model.arrays import ARRAYS
from pass_sim.model.channel import scene_of
from pass_sim.model.design import Design
from pass_sim.model.objectives import LISTENER_POWER, MIN_POWER, SECRECY
from pass_sim.model.system import System, has_listener_goal
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.general.candidates import Target, shared_target
from pass_sim.optim.general.links import Links
from pass_sim.optim.general.power_split import random_surrogates, surrogates_for_listeners
from pass_sim.optim.general.rows import Row, RowSearch
from pass_sim.optim.general.surrogates import Surrogate, Surrogates, surrogates_of
from pass_sim.optim.precoding.multiplexing import partners_of
from pass_sim.optim.problem import Scored, best_scored

Settle = Callable[[list[Design]], Scored]  # the same antennas with the best that they can send
_WORTHWHILE = 1e-2  # bits a round


class Round(Enum):
    AFRESH = auto()  # new rows, as if the other waveguides leaked nothing
    AGAIN = auto()  # new rows, beside the others as they are
    REFINE = auto()  # the same rows, moved a little
    SCATTER = auto()  # new rows for a random goal, from which to start over


def searched(
    links: Links,
    starts: Sequence[Scored],
    settle: Settle,
    adaptive: bool,
    rng: np.random.Generator,
    rounds: Sequence[Round] = (Round.AFRESH, Round.REFINE, Round.REFINE),
    enough: float = np.inf,
) -> Scored:
    """If `adaptive`, a waveguide may change its number of sites. A merit of `enough` ends it."""
    best = best_scored(*starts)
    if best[0][0].activation in ARRAYS:
        return settle(best[0])
    for kind in rounds:
        found = settle(one_round(links, best[0], kind, adaptive, rng))
        gain, best = found[1] - best[1], best_scored(best, found)
        if (kind != Round.AFRESH and gain < _WORTHWHILE) or best[1] > enough:
            break
    return best


def one_round(
    links: Links, designs: list[Design], kind: Round, adaptive: bool, rng: np.random.Generator
) -> list[Design]:
    sharing: dict[bytes, list[int]] = {}
    for s, slot in enumerate(designs):
        sharing.setdefault(np.concatenate(slot.positions_m).tobytes(), []).append(s)
    designs, system = list(designs), links.system
    for group in sharing.values():
        slots = [designs[s] for s in group]
        rows = _redesigned(links, slots, len(designs) == 1, kind, adaptive, rng)
        weights = [row.weights for row in rows] if system.radiation == "adjustable" else None
        for s in group:
            designs[s] = replace(designs[s], positions_m=[row.x for row in rows], weights=weights)
    return designs


def _redesigned(
    links: Links,
    slots: list[Design],
    for_everyone: bool,
    kind: Round,
    adaptive: bool,
    rng: np.random.Generator,
) -> list[Row]:
    system, first = links.system, slots[0]
    rows = rows_of(links, first)
    if has_listener_goal(system):
        surrogates, aims = _for_listeners(links, first, rows, kind, rng)
    else:
        surrogates, aims = _for_users(links, slots, rows, for_everyone, kind == Round.AFRESH)
    steers = (
        has_listener_goal(system) and first.precoder is not None and system.objective != SECRECY
    )
    for k in aims:
        search = RowSearch(
            links, k, partial(_surrogate, surrogates, rows, k), aims[k], rng, not steers
        )
        if first.activation == "continuous":
            rows[k] = search.anywhere(rows[k], kind != Round.REFINE)
        else:
            fewest, most = (1, system.antennas) if adaptive else [len(rows[k].x)] * 2
            rows[k] = search.on_sites(rows[k], range(fewest, most + 1))
    return rows


# Each time slot's weight and surrogates; and the waveguides' targets, in their turns' order.
Task = tuple[list[tuple[float, Surrogates]], dict[int, list[Target]]]


def _for_users(
    links: Links, slots: list[Design], rows: list[Row], for_everyone: bool, afresh: bool
) -> Task:
    system, users, fields = links.system, links.points[0], fields_of(links, rows)
    served = [np.flatnonzero((slot.user_powers_w > 0) | for_everyone) for slot in slots]
    surrogates = [
        (max(slot.share, 1e-3), surrogates_of(system, slot, who, fields, afresh))
        for slot, who in zip(slots, served, strict=True)
        if len(who)
    ]
    everyone = np.unique(np.concatenate(served))
    partners = _partners(system, users, slots[0], everyone) if surrogates else []
    return surrogates, {
        k: [Target(users[[u]]) for u in own] for k, own in enumerate(partners) if own
    }


def _for_listeners(
    links: Links, slot: Design, rows: list[Row], kind: Round, rng: np.random.Generator
) -> Task:
    """The waveguides that are nearest to a listener go first."""
    system = links.system
    users, listeners = np.split(links.points[0], [system.user_count])
    streams = [own[0] for own in _partners(system, users, slot, np.arange(len(users)))]
    nearest = abs(system.waveguide_y_m[:, None] - listeners[:, 1]).min(axis=1)
    listener_weight = (1.0, 30.0) if system.objective in (LISTENER_POWER, MIN_POWER) else (0.1, 4.0)
    if system.objective == SECRECY and system.min_listener_dbm is None:
        listeners = listeners[:0]  # they are to be missed, and not reached
    aims, fields = {}, fields_of(links.fewer(1, 1), rows)[0]
    for k in np.argsort(nearest).tolist():
        own = np.roll(np.arange(len(users)), -streams[k])[: 1 if slot.precoder is None else None]
        shared = shared_target(users[own], fields[k, own], listeners, listener_weight, rng)
        aims[k] = [shared if len(shared.points) > 1 else Target(users[own], wide=True)]
    if kind == Round.SCATTER:  # the first waveguide is redesigned next anyway
        return [(1.0, random_surrogates(system, streams, rng))], dict(list(aims.items())[1:])
    return [(1.0, surrogates_for_listeners(system, slot, streams, kind == Round.AFRESH))], aims


def rows_of(links: Links, design: Design) -> list[Row]:
    weights = design.weights or [links.usual_weights(len(x)) for x in design.positions_m]
    return [Row(*row) for row in zip(design.positions_m, weights, strict=True)]


def fields_of(links: Links, rows: list[Row]) -> Complexes:
    return np.stack([links.of_rows(k, *row) for k, row in enumerate(rows)], axis=1)


def _surrogate(
    surrogates: list[tuple[float, Surrogates]],
    rows: list[Row],
    guide: int,
    links: Links,
    factor: float,
) -> Surrogate:
    state = fields_of(links, rows) * factor
    each = [(share, surrogate_of(state, guide, factor)) for share, surrogate_of in surrogates]
    whole = sum(share for share, _ in each)
    return lambda trials: np.sum(
        [share / whole * surrogate(trials) for share, surrogate in each], axis=0
    )


def _partners(system: System, users: Floats, slot: Design, served: Ints) -> list[list[int]]:
    """For each waveguide, the users at whom it may be aimed: none if it is idle."""
    if slot.precoder is not None or system.link == "uplink":
        return [[served[partner]] for partner in partners_of(scene_of(system, users[served]))]
    serving = np.arange(len(users)) if slot.serving is None else slot.serving
    by_power = served[np.argsort(slot.powers_w[served], kind="stable")]
    clusters = [by_power[serving[by_power] == k] for k in range(system.waveguides)]
    return [sorted({*own[:1], *own[-1:]}) for own in clusters]
