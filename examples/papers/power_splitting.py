"""Each user decodes a share of what it receives, and harvests the rest."""

from typing import Any

import numpy as np
from scipy.special import expit

import pass_sim as ps

MOST_MW, SLOPE, KNEE_MW = 3.9, 1.5, 2.2  # of a logistic harvester
DECODER_NOISE_W = 1e-8  # added after the split


@ps.batched
def harvested_mw(system: ps.System, outcome: ps.Outcome) -> Any:
    """By all the users. Another's stream is power too."""
    heard_mw = 1000 * outcome.received_w[..., 0, :, :].sum(axis=-1)
    level = expit(SLOPE * ((1 - outcome.variables["split"]) * heard_mw - KNEE_MW))
    idle = expit(-SLOPE * KNEE_MW)
    return MOST_MW * ((level - idle) / (1 - idle)).sum(axis=-1)


@ps.batched
def rate_margins(system: ps.System, outcome: ps.Outcome, rate: float = 8) -> Any:
    own_w = outcome.variables["split"] * outcome.received_w[..., 0, :, :].diagonal(0, -2, -1)
    sinr = 1 / (1 / outcome.sinr[..., 0, :] + DECODER_NOISE_W / own_w)
    return np.log2(1 + sinr) - rate
