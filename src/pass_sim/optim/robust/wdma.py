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
    sets: SampleSets, min_rate: float, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    """Never worse, on the samples, than the `given` designs."""
    value, found = partial(expected_of, sets, min_rate), list(given)
    layout = max(found, key=value)[0]
    precoder = np.eye(len(layout), dtype=complex) / np.sqrt(len(layout))
    # At first every row may be an outage, so outages are ignored. Few of them leave little to add.
    for softness in (0.0, SOFT):
        current = layout, precoder
        anew = not softness or value(current) < 0.99 * expected_of(sets, 0.0, current)
        layout = redesigned(sets, layout, surrogates_under(precoder, min_rate, softness), rng, anew)
        fields = sample_fields(sets.refine, layout)
        precoder = expected_best(fields, precoder, min_rate, 2 * SOFT, diagonal=True)
    layout = polished(sets.choose, layout, surrogates_under(precoder, min_rate, SOFT), 2)
    fields = sample_fields(sets.choose, layout)
    found.append((layout, expected_best(fields, precoder, min_rate, 3 * SHARP, diagonal=True)))
    return max(found, key=value)
