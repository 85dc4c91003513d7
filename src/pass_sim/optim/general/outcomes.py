"""The outcomes of many cases at once, from what their streams deliver."""

import numpy as np

from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.objectives import Listeners, Outcomes
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Floats


def outcomes_of(
    system: System,
    streams: Streams,
    received: Floats,
    spent: Floats | float,
    draws: int = 0,
    leakage: float = 1.0,
) -> Outcomes:
    """`received` is (samples, stream, point, cases), at the users and then at the listeners. The
    cases come last there, as NumPy is slow along short axes, and first in the outcome.

    If the samples are subcarriers in so many `draws` of the errors, those are its second axis.
    Only the share `leakage` of the interference, and of what a listener overhears, counts.
    """
    samples, users = received.shape[:2]
    streams = streams._replace(disturbs=leakage * streams.disturbs)
    sinrs = streams.sinrs(received.reshape(samples, users, -1)).reshape(received.shape)
    sinrs = sinrs.transpose(3, 0, 1, 2)
    is_overheard = objective_of(system).listeners == Listeners.AVOIDED
    overheard = sinrs[..., users:] if is_overheard else sinrs[..., :0]
    listener_power = received[:, :, users:].sum(axis=1).transpose(2, 0, 1)
    return Outcomes(
        mean_rates(streams.limiting(sinrs[..., :users]), draws),
        spent,
        heard_w=_over_the_band(listener_power, draws) * system.noise_w,
        overheard=mean_rates(leakage * overheard, draws).mT,
    )


def mean_rates(sinrs: Floats, draws: int) -> Floats:
    """Of SINRs (cases, samples, ...)."""
    return _over_the_band(np.log1p(sinrs), draws) / np.log(2)


def _over_the_band(values: Floats, draws: int) -> Floats:
    if draws:
        cases, samples, *rest = values.shape
        return values.reshape(cases, draws, samples // draws, *rest).mean(axis=2)
    return values[:, 0] if values.shape[1] == 1 else values.mean(axis=1)
