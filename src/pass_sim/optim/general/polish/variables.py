"""What a polish cannot do for a user's variables: fit them to many trials at once, take one to an
end, or change an integer.
"""

import numpy as np

from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.optim.general.polish.polish import Found, Precision, judged, polished, ranked
from pass_sim.optim.general.space.logits import AT_AN_END, logits_of, values_at
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.space.trials import Trials

_ROUGH = Precision(1, 10, 1e-4)
_MOST_FITTED, _SIZES = 4, (0.3, 0.1)  # variables; and steps in their logits
_MOST_POLISHED, _MOST_TRIED, _MOST_PASSES, _GAIN = 8, 400, 30, 1e-6


def with_fitted_variables(space: Space, trials: Trials) -> Trials:
    """Each trial with a few of the variables roughly fitted. Values that suit the old row would
    hide what a new one is worth.
    """
    for place in range(len(space.ranges.low))[:_MOST_FITTED] if "variables" in space else ():
        step = _whole_step if space.ranges.is_integer[place] else _real_steps
        trials = step(space, trials, np.arange(len(space.ranges.low)) == place)
    return trials


def _real_steps(space: Space, trials: Trials, unit: Bools) -> Trials:
    """Each is the best of three values and their parabola's top, and is finer than the last.

    There are none if a constraint reads that variable. Its price then says what a trial is worth.
    """
    best, here = space.part(trials.points, "variables"), trials.values
    for size in _SIZES:
        above = space.with_variables(trials, best + size * unit)
        if not np.array_equal(above.margins, trials.margins, equal_nan=True):
            return trials
        after, before = above.values, space.with_variables(trials, best - size * unit).values
        top = (after - before) / 2 / np.maximum(2 * here - after - before, 1e-300)
        top = np.clip(np.nan_to_num(top), -2, 2)
        at_top = space.with_variables(trials, best + np.outer(size * top, unit)).values
        values = np.fmax([here, after, before, at_top], -np.inf)
        best = best + np.outer(size * np.choose(values.argmax(axis=0), [0, 1, -1, top]), unit)
        here = values.max(axis=0)
    return space.with_variables(trials, best)


def _whole_step(space: Space, trials: Trials, unit: Bools) -> Trials:
    best, merits = space.part(trials.points, "variables"), trials.merits()
    values, (low, high, _) = values_at(space.ranges, best), space.ranges
    for step in (1, -1):
        logits = np.where(unit, logits_of(space.ranges, np.clip(values + step, low, high)), best)
        reached = space.with_variables(trials, logits).merits()
        best, merits = np.where((reached > merits)[:, None], logits, best), np.fmax(reached, merits)
    return space.with_variables(trials, best)


def with_best_integers(space: Space, best: Found, rng: np.random.Generator) -> Found:
    """A new value may only pay once the signal has been fitted to it."""
    if "variables" not in space or not space.ranges.is_integer.any():
        return best
    for _ in range(_MOST_PASSES):
        trials = space.tried(_neighbours(space, best.point, rng))
        met = np.argsort(-trials.merits(), kind="stable")
        if (found := judged(space, trials.points[met[:1]])[0]).merit <= best.merit + _GAIN:
            missed = np.maximum(-trials.margins, 0) / (trials.margins.std(axis=0) + 1e-100)
            nearest = np.lexsort([missed.sum(axis=1), ~(trials.values > best.value)])
            in_turn = dict.fromkeys([*nearest[: _MOST_POLISHED - 2], *met[:2]])
            starts = judged(space, trials.points[[*in_turn]])
            found = polished(space, starts, _ROUGH, moves=False)[0]
        if found.merit <= best.merit + _GAIN:
            break
        best = found
    return best


def with_variables_at_their_ends(space: Space, best: Found) -> Found:
    """A logit only creeps towards that."""
    if "variables" not in space:
        return best
    for place in np.flatnonzero(~space.ranges.is_integer):
        logits = space.part(point := best.point.copy(), "variables")
        if abs(logits[place]) > 2:
            logits[place] = np.copysign(AT_AN_END, logits[place])
            best = ranked(*judged(space, point[None]), best)[0]
    return best


def _neighbours(space: Space, point: Floats, rng: np.random.Generator) -> Floats:
    """One integer is higher or lower by a power of two; or two trade a unit, or their values."""
    low, high, is_integer = ranges = space.ranges
    values = values_at(ranges, space.part(point, "variables"))
    units = np.eye(len(values))[is_integer]
    powers = 2.0 ** np.arange(int(np.log2((high - low)[is_integer].max() + 1)) + 1)
    changes = [size * sign * units for size in powers for sign in (1, -1)]
    one, other = units[rng.integers(len(units), size=(2, _MOST_TRIED))]
    changes += [one - other, one + other, (one - other) * ((other - one) @ values)[:, None]]
    each = np.clip(values + np.vstack(changes), low, high)
    each = each[np.sort(np.unique(each, axis=0, return_index=True)[1])]
    each = each[(each != values).any(axis=1) | (len(each) == 1)][: space.affordable(_MOST_TRIED)]
    points = np.tile(point, (len(each), 1))
    space.part(points, "variables")[:, is_integer] = logits_of(ranges, each)[:, is_integer]
    return points
