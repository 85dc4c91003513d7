"""Upper bounds for users who do not disturb each other. `gains` is (drops, U), at full power.

Each puts a price on the power, and bisects on it. Any price gives a bound, and the last is tight.
"""

from collections.abc import Callable

import numpy as np

from pass_sim.numerics.arrays import Floats

_LOG_PRICES, _HALVINGS = (-300.0, 300.0), 64  # which leave the last digit alone in doubt


def best_weighted_rate(gains: Floats, weights: Floats) -> Floats:
    price = _price_of_the_budget(gains, weights)
    return _surplus(gains, weights, price) + price


def best_efficiency(gains: Floats, at_full_power_w: float, circuits_w: float) -> Floats:
    """An efficiency is out of reach if no powers give more rate than it asks for their watts."""
    equal = np.ones(gains.shape[1])
    least_price = _price_of_the_budget(gains, equal)

    def is_reached(efficiency: Floats) -> np.ndarray:
        asked = efficiency * at_full_power_w
        price = np.maximum(asked, least_price)
        return _surplus(gains, equal, price) + (price - asked) > efficiency * circuits_w

    return _first_without(is_reached, len(gains))


def _shares(gains: Floats, weights: Floats, price: Floats) -> Floats:
    return np.maximum(weights / (price[:, None] * np.log(2)) - 1 / gains, 0)


def _surplus(gains: Floats, weights: Floats, price: Floats) -> Floats:
    """The most by which the weighted rate can exceed what its power costs."""
    shares = _shares(gains, weights, price)
    return np.log1p(shares * gains) @ weights / np.log(2) - price * shares.sum(axis=1)


def _price_of_the_budget(gains: Floats, weights: Floats) -> Floats:
    return _first_without(lambda price: _shares(gains, weights, price).sum(axis=1) > 1, len(gains))


def _first_without(holds: Callable[[Floats], np.ndarray], count: int) -> Floats:
    """The least positive numbers at which it no longer `holds`."""
    low, high = (np.full(count, end) for end in _LOG_PRICES)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        found = holds(np.exp(middle))
        low, high = np.where(found, middle, low), np.where(found, high, middle)
    return np.exp(high)
