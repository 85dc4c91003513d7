"""The search for WDMA's layout and powers under errors. The powers are a diagonal precoder."""

from functools import partial

import numpy as np

from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.robust.layouts import Worlds, polished, redesigned
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    Precoded,
    expected_best,
    expected_of,
    judges_under,
)


def robust_wdma(
    worlds: Worlds, floor: float, given: list[Precoded], rng: np.random.Generator
) -> Precoded:
    """Never worse, on the samples, than the `given` designs. `floor` is the minimum rate."""
    value, found = partial(expected_of, worlds, floor), list(given)
    layout = max(found, key=value)[0]
    feeds = np.eye(len(layout), dtype=complex) / np.sqrt(len(layout))
    # At first every row may be an outage, so outages are ignored. Few of them leave little to add.
    for softness in (0.0, SOFT):
        anew = not softness or value((layout, feeds)) < 0.99 * expected_of(
            worlds, 0.0, (layout, feeds)
        )
        layout = redesigned(worlds, layout, judges_under(feeds, floor, softness), rng, anew)
        feeds = expected_best(sample_fields(worlds.refine, layout), feeds, floor, 2 * SOFT, True)
    layout = polished(worlds.choose, layout, judges_under(feeds, floor, SOFT), 2)
    found.append(
        (layout, expected_best(sample_fields(worlds.choose, layout), feeds, floor, 3 * SHARP, True))
    )
    return max(found, key=value)
