"""Starts that have a common stream or extra ones, made from designs that have none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats


class MoreStreams(NamedTuple):
    """The options of the precoded schemes."""

    rate_splitting: bool = False
    extra_streams: int = 0


def with_streams(design: Design, streams: MoreStreams) -> Design:
    """Those that it lacks are added, with no power."""
    feeds = design.precoder.shape[-2]
    if streams.rate_splitting and design.common_precoder is None:
        design = replace(design, common_precoder=np.zeros(feeds))
    if streams.extra_streams and design.extra_precoder is None:
        design = replace(design, extra_precoder=np.zeros((feeds, streams.extra_streams)))
    return design


def as_rate_splitting(system: System, users: Floats, noma: Design) -> Design:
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
