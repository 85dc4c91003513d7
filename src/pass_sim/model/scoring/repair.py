"""Move a design that misses a constraint only by a solver's rounding onto that constraint.

The repaired design is the one that is scored and stored, so the limits below buy nothing.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from pass_sim.model.designs.constraints import (
    array_layouts,
    excesses,
    feed_loads,
    is_finite,
    may_aim_at_the_min_rate,
    radiated,
    rate_slack,
    rate_unit,
    spent,
)
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import allowed, as_records, sizes_of
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import has_feed_caps
from pass_sim.model.goals.objectives import Outcomes
from pass_sim.model.places.geometry import rows_of, site_steps, waveguides_of
from pass_sim.model.places.segments import spaced
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.scoring.listeners import FLOOR_SLACK_DB, heard
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Bools, Floats, along_the_last

RELATIVE = 1e-3  # of the power, of the time and of the radiated share
RANGE, PLACE = 1e-4, 2e-5  # of L: beyond an end; and off a site or within the spacing
RATE = 1e-3  # bit/s/Hz; and relative, for a minimum rate below 1
FLOOR_DB = 0.01  # below the listeners' floor
_EXACT = 1e-12  # relative; an excess below this is the rounding of a float, not of a solver
_MOST_SHIFT = 0.02  # relative, of a stream's power, to meet a minimum rate
_STUCK, _PATIENCE = 0.95, 3  # that shift ends if so much of a shortfall is left after so many steps


def repair_limits(system: System) -> dict[str, float]:
    """For each constraint, the largest excess that is mended."""
    length = waveguides_of(system).lengths.max()
    return {
        **dict.fromkeys(
            ["power", "feed_power", "common_shares", "time_shares", "weights"], RELATIVE
        ),
        **dict.fromkeys(["spacing", "sites", "array"], PLACE * length),
        "range": RANGE * length,
        "variables": RANGE,
    }


def most_shortfall(system: System, is_repaired: bool) -> float:
    """In bit/s/Hz: by how much a design may miss the minimum rate, and be no outage."""
    return RATE * rate_unit(system) if is_repaired else rate_slack(system)


def within_budget(system: System, slots: Slots) -> Slots:
    """With powers and shares of the time scaled down as far as needed, and none negative."""
    everyone = np.ones(len(slots.drop), bool)
    slots = _shared_out(_in_time(slots, everyone), everyone)
    return _scaled(system, slots, everyone, np.ones(slots.powers_w.shape))


def cut_to_the_caps(system: System, slots: Slots) -> Slots:
    """For a scheme that does not know them. Each stream yields to the fullest feed that it uses,
    so WDMA loses power only where it must, and a precoder keeps its nulls.
    """
    loads = feed_loads(system, slots)[..., None] * (slots.sent != 0)
    return _times(slots, np.ones(len(slots.drop), bool), 1 / loads.max(axis=2, initial=1))


def repaired(
    system: System, users: Floats, slots: Slots, sizes: dict[str, Floats] | None = None
) -> tuple[Slots, Floats | float]:
    """The slots, and by how much each drop may miss the minimum rate. The caller may have the
    `sizes` of their excesses already.
    """
    sizes = excesses(system, slots) if sizes is None else sizes
    limits, near = repair_limits(system), is_finite(slots)
    for name, size in sizes.items():
        near &= size <= limits.get(name, 0)

    def breaking(*names: str, also: Bools | bool = False) -> Bools:
        """The slots of the drops that are near, and break one of those."""
        found = reduce(np.logical_or, [sizes[name] > 0 for name in names if name in sizes], also)
        return (near & found)[slots.drop] if np.any(found) else np.zeros(len(slots.drop), bool)

    if (chosen := breaking("range", "spacing", "sites", "array")).any():
        layout = slots.layout.copy()
        layout[chosen] = _placed(system, slots[chosen])
        slots = replace(slots, layout=layout)
    long = slots.by_drop(np.add, slots.share) > 1 + _EXACT
    if (chosen := breaking("time_shares", also=long)).any():
        slots = _in_time(slots, chosen)
    load = along_the_last(np.fmax, slots.by_drop(np.fmax, spent(system, slots.band_powers_w)))
    if (chosen := breaking("power", "feed_power", also=load > 1 + _EXACT)).any():
        slots = _scaled(system, slots, chosen, np.ones(slots.powers_w.shape))
    if system.radiation == "adjustable" and (chosen := near[slots.drop] & slots.weighted).any():
        within = np.maximum(slots.weights, 0) / np.sqrt(np.maximum(radiated(system, slots), 1))
        slots = replace(slots, weights=np.where(chosen[:, None, None], within, slots.weights))
    if (chosen := breaking("common_shares")).any():
        slots = _shared_out(slots, chosen)
    if system.variables and slots.variables.dtype.names:
        mended = as_records(sizes_of(system), allowed(system, slots.variables))
        slots = replace(slots, variables=np.where(near[slots.drop], mended, slots.variables))
    if not may_aim_at_the_min_rate(system):  # so only spare power can help
        near &= load < 1 - _EXACT
    if not (np.any(system.min_rate) and near.any()):
        return slots, rate_slack(system)
    return _raised(system, users, slots, near)


def raised_to_the_floor(system: System, listeners: Floats, slots: Slots) -> tuple[Slots, Floats]:
    """With more power where a listener is just short; and by how much each drop may still be so.

    All streams rise together, which lowers no rate. Only the cap can stand in the way.
    """
    heard_w, no_rates = heard(system, listeners, slots).power_w.sum(axis=2), listeners[:, :0, 0]
    missing = goal_of(system).floor_shortfall_db(Outcomes(no_rates, heard_w=heard_w))
    within = ~np.any([size > 0 for size in excesses(system, slots).values()], axis=0)
    short = is_finite(slots) & within & (missing > 0) & (missing <= FLOOR_DB)
    factors = np.where(short, 10 ** (missing / 10), 1)[slots.drop, None]
    slots = _scaled(system, slots, short[slots.drop], factors * np.ones(slots.powers_w.shape))
    return slots, np.where(short, FLOOR_DB, FLOOR_SLACK_DB)


def _placed(system: System, slots: Slots) -> Floats:
    """Within range, and then spaced, on the sites or on the array."""
    if slots.on_array.all():
        return array_layouts(system, slots)
    length, step, x = rows_of(system).lengths[:, None], site_steps(system)[:, None], slots.layout
    order = np.argsort(x)
    apart = spaced(system, np.take_along_axis(x, order, 2))
    apart = np.take_along_axis(apart, np.argsort(order), 2)
    inside = np.clip(x, 0, length)
    sites = np.minimum(np.round(inside / step) * step, length)
    sites = np.where(abs(sites - inside) <= repair_limits(system)["sites"], sites, inside)
    placed = np.where(slots.has("discrete")[:, None, None], sites, apart)
    return np.where(slots.on_array[:, None, None], array_layouts(system, slots), placed)


def _in_time(slots: Slots, chosen: Bools) -> Slots:
    """With the chosen slots' shares from 0 up, and adding up to at most 1."""
    share = np.where(chosen, np.maximum(slots.share, 0), slots.share)
    total = slots.by_drop(np.add, share)[slots.drop]
    return replace(slots, share=np.where(chosen, share / np.maximum(total, 1), share))


def _shared_out(slots: Slots, chosen: Bools) -> Slots:
    """The same for the shares of a common stream."""
    shares = np.maximum(slots.common_shares, 0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
    return replace(slots, common_shares=np.where(chosen[:, None], shares, slots.common_shares))


def _scaled(system: System, slots: Slots, chosen: Bools, factors: Floats) -> Slots:
    """The chosen slots' users' streams times `factors` (S, U), and then within the budget and the
    caps. A common stream gets the largest of the factors, and an extra one the least.
    """
    is_common = np.arange(slots.others.shape[3]) < slots.commons
    of_others = np.where(is_common, factors.max(axis=1)[:, None], factors.min(axis=1)[:, None])
    factors = np.hstack([factors, of_others])[:, None]
    wanted = np.maximum(slots.band_powers_w, 0) * factors
    over = wanted / system.power_w if system.link == "uplink" else spent(system, wanted)[..., None]
    slots = _times(slots, chosen, factors / np.maximum(over, 1))
    if not has_feed_caps(system):
        return slots
    load = np.maximum(feed_loads(system, slots).max(axis=2, keepdims=True), 1)
    return _times(slots, chosen, np.ones(factors.shape) / load)


def _times(slots: Slots, chosen: Bools, factors: Floats) -> Slots:
    """On the powers, for each slot, subcarrier and stream."""
    own, others = np.split(
        np.where(chosen[:, None, None], factors, 1), [slots.powers_w.shape[1]], 2
    )
    powers = np.maximum(slots.powers_w, 0) * own.min(axis=1)
    return replace(
        slots,
        powers_w=np.where(chosen[:, None], powers, slots.powers_w),
        precoder=slots.precoder * np.sqrt(own)[:, :, None],
        others=slots.others * np.sqrt(others)[:, :, None],
    )


def _raised(
    system: System, users: Floats, slots: Slots, near: Bools
) -> tuple[Slots, Floats | float]:
    """Shift power to users who are just short. Only where that fails is the shortfall let pass.

    For the least power any shortfall is a saving, so each is mended, and none is let pass.
    """
    floor, slack = np.array(system.min_rate), rate_slack(system)
    limit, saves = RATE * rate_unit(system), objective_of(system).saves_power
    missing = (floor - achieved_rates(system, users, slots)).max(axis=1)
    short = near & (missing > (_EXACT * floor.max() if saves else slack)) & (missing <= limit)
    if not short.any():
        return slots, slack
    some, at = slots.of_drops(np.flatnonzero(short)), users[short]
    factors, everyone = np.ones(at.shape[:2]), np.ones(len(some.drop), bool)
    left = [np.full(len(at), np.inf)] * _PATIENCE
    for _ in range(100):
        rates = achieved_rates(system, at, _scaled(system, some, everyone, factors[some.drop]))
        left.append(np.maximum(floor - (0 if saves else slack / 2) - rates, 0).sum(axis=1))
        met = left[-1] == 0
        if (met | (left[-1] > _STUCK * left[-1 - _PATIENCE])).all():
            break
        needed = np.expm1((floor + slack) * np.log(2)) / np.expm1(rates * np.log(2))
        factors *= np.where(met[:, None] | (floor == 0), 1, np.maximum(needed, 1))
    met &= factors.max(axis=1) <= 1 + _MOST_SHIFT
    whole, mended = np.ones(users.shape[:2]), np.zeros(len(near), bool)
    whole[short], mended[short] = factors, met
    slots = _scaled(system, slots, mended[slots.drop], whole[slots.drop])
    passing = limit if may_aim_at_the_min_rate(system) else slack
    return slots, np.where(short & ~mended, slack / 1000 if saves else passing, slack)
