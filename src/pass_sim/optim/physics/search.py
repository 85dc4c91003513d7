"""From designs for the paper's physics to one for the stated physics, and never worse than them.

Each round redesigns the waveguides in turn, and then chooses again what they send. Time slots that
share a layout go on sharing it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pass_sim.model.arrays import ARRAYS
from pass_sim.model.channel import scene_of
from pass_sim.model.design import Design
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.physics.judges import Judge, Judges, judges_of
from pass_sim.optim.physics.links import Links
from pass_sim.optim.physics.rows import Row, RowSearch
from pass_sim.optim.precoding.multiplexing import partners_of

Scored = tuple[list[Design], float]
Settle = Callable[[list[Design]], Scored]  # the same antennas with the best that they can send
_WORTHWHILE = 1e-2  # bits a round


def searched(
    links: Links,
    starts: Sequence[Scored],
    settle: Settle,
    adaptive: bool,
    rng: np.random.Generator,
) -> Scored:
    """If `adaptive`, a waveguide may change its number of sites."""
    best = max(starts, key=lambda found: found[1])
    if best[0][0].activation in ARRAYS:
        return settle(best[0])
    for afresh in (True, False, False):
        found = settle(_round(links, best[0], afresh, adaptive, rng))
        gain, best = found[1] - best[1], max(best, found, key=lambda pair: pair[1])
        if not afresh and gain < _WORTHWHILE:
            break
    return best


def _round(
    links: Links, designs: list[Design], afresh: bool, adaptive: bool, rng: np.random.Generator
) -> list[Design]:
    sharing: dict[bytes, list[int]] = {}
    for s, slot in enumerate(designs):
        sharing.setdefault(np.concatenate(slot.positions_m).tobytes(), []).append(s)
    designs, system = list(designs), links.system
    for group in sharing.values():
        slots = [designs[s] for s in group]
        rows = _redesigned(links, slots, len(designs) == 1, afresh, adaptive, rng)
        weights = [row.weights for row in rows] if system.radiation == "adjustable" else None
        for s in group:
            designs[s] = replace(designs[s], positions_m=[row.x for row in rows], weights=weights)
    return designs


def _redesigned(
    links: Links,
    slots: list[Design],
    for_everyone: bool,
    afresh: bool,
    adaptive: bool,
    rng: np.random.Generator,
) -> list[Row]:
    system, first = links.system, slots[0]
    rows = rows_of(links, first)
    served = [np.flatnonzero((slot.user_powers_w > 0) | for_everyone) for slot in slots]
    fields = fields_of(links, rows)
    judges = [
        (max(slot.share, 1e-3), judges_of(system, slot, who, fields, afresh))
        for slot, who in zip(slots, served, strict=True)
        if len(who)
    ]
    everyone = np.unique(np.concatenate(served))
    for k in range(system.waveguides if judges else 0):
        if partners := _partners(system, links.users[0], first, everyone, k):
            search = RowSearch(links, k, partial(_judge, judges, rows, k), partners, rng)
            if first.activation == "continuous":
                rows[k] = search.anywhere(rows[k], afresh)
            else:
                fewest, most = (1, system.antennas) if adaptive else [len(rows[k].x)] * 2
                rows[k] = search.on_sites(rows[k], range(fewest, most + 1))
    return rows


def rows_of(links: Links, design: Design) -> list[Row]:
    weights = design.weights or [links.usual_weights(len(x)) for x in design.positions_m]
    return [Row(*row) for row in zip(design.positions_m, weights, strict=True)]


def fields_of(links: Links, rows: list[Row]) -> Complexes:
    return np.stack([links.of_rows(k, *row) for k, row in enumerate(rows)], axis=1)


def _judge(
    judges: list[tuple[float, Judges]], rows: list[Row], guide: int, links: Links, factor: float
) -> Judge:
    state = fields_of(links, rows) * factor
    each = [(share, judge_of(state, guide)) for share, judge_of in judges]
    whole = sum(share for share, _ in each)
    return lambda trials: np.sum([share / whole * judge(trials) for share, judge in each], axis=0)


def _partners(
    system: System, users: Floats, slot: Design, served: np.ndarray, guide: int
) -> list[Floats]:
    """The users at whom a waveguide may be aimed: none if it is idle."""
    if slot.precoder is None and system.link == "downlink":
        serving = np.arange(len(users)) if slot.serving is None else slot.serving
        own = served[serving[served] == guide]
        own = own[np.argsort(slot.powers_w[own])]
        return list(users[np.unique([*own[:1], *own[-1:]]).astype(int)])
    return [users[served[partners_of(scene_of(system, users[served]))[guide]]]]
