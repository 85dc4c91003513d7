"""What a design is meant to achieve. Every search and every bound is given one of these."""

from typing import Literal

import numpy as np

from pass_sim.numerics.arrays import Floats

Objective = Literal["sum-rate", "max-min", "min-power", "secrecy", "listener-power"]
SUM_RATE: Objective = "sum-rate"
MAX_MIN: Objective = "max-min"
MIN_POWER: Objective = "min-power"
SECRECY: Objective = "secrecy"
LISTENER_POWER: Objective = "listener-power"
FOR_USERS = (SUM_RATE, MAX_MIN, MIN_POWER)
FOR_LISTENERS = (SECRECY, LISTENER_POWER)  # optim/general/goal.py has their merit
OBJECTIVES = (*FOR_USERS, *FOR_LISTENERS)
METRICS = {  # that measure them
    SUM_RATE: "sum_rate",
    MAX_MIN: "worst_rate",
    MIN_POWER: "power_dbm",
    SECRECY: "secrecy_rate",
    LISTENER_POWER: "listener_dbm",
}


def mean_sum_rate(rates: Floats, min_rate: float) -> float:
    """Over samples of the rates (samples, U), with an outage as zero."""
    return float((rates.sum(axis=1) * (rates.min(axis=1) >= min_rate)).mean())


def merit(objective: Objective, rates: Floats, power: Floats | float, min_rate: float) -> Floats:
    """One number to compare designs by: from 0 up if feasible, else minus the rates' shortfall.

    `rates` is (..., U), and `power` is the mean total as a share of the cap. Each objective is in
    bits, summed over the users, so that a search's tolerances mean the same for all.
    """
    users, floor = rates.shape[-1], min_rate - 1e-8 * min(min_rate, 1)
    missing = np.maximum(floor - rates, 0).sum(axis=-1)
    if objective == SUM_RATE:
        reached = rates.sum(axis=-1)
    elif objective == MAX_MIN:
        reached = users * rates.min(axis=-1)
    else:
        reached = np.maximum(-users * np.log2(np.maximum(power, 1e-300)), 0)
    return np.where(missing > 0, -missing, reached)
