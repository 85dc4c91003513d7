"""A user's variables as a part of a point: each is the logit of its place in its range.

Every point is then in range, and the steps are finest near the ends. An integer has an equal share
of the places for each of its values.
"""

import numpy as np
from scipy.special import expit, logit

from pass_sim.model.designs.variables import Ranges
from pass_sim.numerics.arrays import Floats

AT_AN_END = 40.0


def values_at(ranges: Ranges, logits: Floats) -> Floats:
    low, high, is_integer = ranges
    places = expit(logits) * (logits > -AT_AN_END)
    values = low + places * (high - low + is_integer)
    return np.minimum(np.where(is_integer, np.floor(values), values), high)


def logits_of(ranges: Ranges, values: Floats) -> Floats:
    low, high, is_integer = ranges
    places = (values - low + is_integer / 2) / np.maximum(high - low + is_integer, 1e-300)
    return np.clip(logit(np.clip(places, 0, 1)), -AT_AN_END, AT_AN_END)
