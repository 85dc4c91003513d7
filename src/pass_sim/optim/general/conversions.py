"""A design for a narrower architecture, as one of a wider one that sends the same signal."""

from dataclasses import replace

import numpy as np

from pass_sim.model.designs.constraints import excesses, is_finite
from pass_sim.model.designs.design import Design, as_precoded
from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.arrays import ARRAYS, DIGITAL, HYBRID
from pass_sim.model.places.geometry import sites_of_rows
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.discrete.rounding import round_to_sites


def like(own: list[Design], system: System, users: Floats, designs: list[Design]) -> list[Design]:
    """In the architecture of `own`. There are none if that cannot use the same antennas and time
    slots, or if they break a constraint on those.
    """
    is_for_each = len(designs) == len(own) or (
        system.link == "uplink" and 0 < len(designs) <= len(users)
    )
    if not is_for_each or _layouts(designs) > _layouts(own) or not _is_valid(system, designs):
        return []
    if len(own) > 1 and system.link == "downlink":
        has_turns = all(np.count_nonzero(each.user_powers_w) <= 1 for each in designs)
        same_shares = np.allclose([each.share for each in own], [each.share for each in designs])
        if not (has_turns and (own[0].flexible_share or same_shares)):
            return []
    found = [_like(own[0], system, users, each) for each in designs]
    flexible = own[0].flexible_share or (system.link == "uplink" and len(found) > 1)
    return (
        [replace(each, flexible_share=flexible) for each in found]
        if _is_valid(system, found)
        else []
    )


def _layouts(designs: list[Design]) -> int:
    return len({np.concatenate(each.positions_m).tobytes() for each in designs})


def _is_valid(system: System, designs: list[Design]) -> bool:
    """But for its powers, which the search fits."""
    slots = Slots.of(system, [designs])
    return bool(is_finite(slots).all()) and set(excesses(system, slots)) <= {"power", "feed_power"}


def _like(own: Design, system: System, users: Floats, design: Design) -> Design:
    """What it cannot send, `own` sends from the same antennas."""
    if design.activation == HYBRID and own.activation == DIGITAL and design.precoder is not None:
        turned = np.exp(1j * design.phases_rad).reshape(-1, 1) / np.sqrt(system.antennas)
        precoder = turned * design.precoder.repeat(system.antennas, axis=-2)
        design = Design(design.positions_m, precoder=precoder, activation=own.activation)
    if {own.activation, design.activation} & {*ARRAYS} and own.activation != design.activation:
        return own
    if own.activation == "discrete":
        sites = map(round_to_sites, design.positions_m, sites_of_rows(system))
        design = replace(design, positions_m=list(sites))
    design = replace(design, activation=own.activation)
    if system.link == "uplink":
        return design if design.sic_order is not None else replace(design, sic_order=own.sic_order)
    if design.precoder is None and own.precoder is not None:
        has_sic = design.sic_order is not None
        if has_sic and own.common_precoder is not None:
            design = _as_rate_splitting(system, users, design)
        else:
            design = replace(as_precoded(design, own.precoder.shape[-2]), sic_order=None)
    if design.precoder is None and own.sic_order is not None:
        each = np.arange(len(users))
        serving, order = (each if v is None else v for v in (design.serving, design.sic_order))
        return replace(design, serving=serving, sic_order=order)
    has_more = [
        getattr(design, name) is not None and getattr(own, name) is None
        for name in ("precoder", "sic_order", "common_precoder", "extra_precoder")
    ]
    if any(has_more):
        return replace(
            own, positions_m=design.positions_m, weights=design.weights, share=design.share
        )
    extras = 0 if own.extra_precoder is None else own.extra_precoder.shape[-1]
    return with_streams(design, own.common_precoder is not None, extras)


def with_streams(design: Design, rate_splitting: bool = False, extra_streams: int = 0) -> Design:
    """With that many, of which any that it lacks have no power."""
    if rate_splitting and design.common_precoder is None:
        design = replace(design, common_precoder=np.zeros(design.precoder.shape[-2]))
    if not extra_streams:
        return design
    none = np.zeros((design.precoder.shape[-2], 0))
    sent = none if design.extra_precoder is None else design.extra_precoder
    more = np.zeros((*sent.shape[:-1], extra_streams))
    return replace(
        design, extra_precoder=np.concatenate([sent, more], axis=-1)[..., :extra_streams]
    )


def _as_rate_splitting(system: System, users: Floats, noma: Design) -> Design:
    """The stream that each cluster decodes first goes into the common one.

    For one cluster of two users, that is the same signal with the same rates.
    """
    slots = Slots.of(system, [[noma]])
    sent, rates = slots.sent[0, 0], achieved_rates(system, users[None], slots)[0]
    served = [user for user in noma.sic_order if noma.powers_w[user] > 0]
    clusters = [[u for u in served if noma.serving[u] == k] for k in range(len(sent))]
    is_common = np.isin(np.arange(len(users)), [each[0] for each in clusters if len(each) > 1])
    shares = is_common * rates + 1e-100
    return replace(
        noma,
        powers_w=None,
        serving=None,
        sic_order=None,
        precoder=sent * ~is_common,
        common_precoder=sent @ is_common,
        common_shares=shares / shares.sum(),
    )


def with_time_sharing(system: System, designs: list[Design]) -> list[Design]:
    """Joint reception reaches a fair point by sharing the time among orders: at most U of them."""
    if system.link == "downlink":
        return designs
    last = designs[-1]
    more = [
        replace(last, sic_order=np.roll(last.sic_order, shift), share=0.0)
        for shift in range(1, len(last.powers_w) - len(designs) + 1)
    ]
    return (
        [replace(design, flexible_share=True) for design in (*designs, *more)] if more else designs
    )
