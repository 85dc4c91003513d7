"""The search for WDMA's layout and powers under errors. The powers are a diagonal precoder."""

from functools import partial

import numpy as np

from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.robust.layouts import SampleSets, polished, redesigned
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    Precoded,
    expected_best,
    expected_of,
    surrogates_under,
)


def robust_wdma(
    sets: SampleSets, floor: float, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    """Never worse, on the samples, than the `given` designs. `floor` is the minimum rate."""
    value, found = partial(expected_of, sets, floor), list(given)
    layout = max(found, key=value)[0]
    precoder = np.eye(len(layout), dtype=complex) / np.sqrt(len(layout))
    # At first every row may be an outage, so outages are ignored. Few of them leave little to add.
    for softness in (0.0, SOFT):
        anew = not softness or value((layout, precoder)) < 0.99 * expected_of(
            sets, 0.0, (layout, precoder)
        )
        layout = redesigned(sets, layout, surrogates_under(precoder, floor, softness), rng, anew)
        precoder = expected_best(
            sample_fields(sets.refine, layout), precoder, floor, 2 * SOFT, True
        )
    layout = polished(sets.choose, layout, surrogates_under(precoder, floor, SOFT), 2)
    found.append(
        (
            layout,
            expected_best(sample_fields(sets.choose, layout), precoder, floor, 3 * SHARP, True),
        )
    )
    return max(found, key=value)
