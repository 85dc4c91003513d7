"""How many drops break each constraint, and by how much at worst."""

import numpy as np
import pyarrow as pa

from pass_sim.harness.columns import flat
from pass_sim.numerics.arrays import Floats

Broken = dict[str, tuple[int, float]]  # by the constraint: those two numbers
_SIZES = {
    "antennas": "{:g} too many or too few",
    "array": "{:.3g} m off",
    "common_shares": "{:.3g} out",
    "constraints": "{:.3g} short",
    "feed_power": "{:.1%} over its cap",
    "listener_power": "{:.3g} dB short",
    "max_outage": "{:.3g} over",
    "min_rate": "{:.3g} bit/s/Hz short",
    "power": "{percent:.3g}% of P_max out",
    "range": "{:.3g} m outside",
    "receiving_waveguides": "send {:.3g} of the full amplitude",
    "segments": "{:g} too many in use",
    "sites": "{:.3g} m off",
    "spacing": "{:.3g} m too close",
    "time_shares": "{:.3g} over",
    "travel": "{:.3g} m too far",
    "variables": "{:.3g} out",
    "weights": "{:.3g} out",
}


def broken_in(table: pa.Table) -> Broken:
    names = table["violations"].combine_chunks().flatten().dictionary_encode()
    codes, excess = flat(names.indices), flat(table["excess"])
    return {
        name: (int((codes == code).sum()), float(excess[codes == code].max()))
        for code, name in enumerate(names.dictionary.to_pylist())
    }


def broken_by(sizes: dict[str, Floats]) -> Broken:
    """From each drop's excess."""
    counts = {name: int(np.count_nonzero(each > 0)) for name, each in sizes.items()}
    return {name: (count, float(sizes[name].max())) for name, count in counts.items() if count}


def both_broken(one: Broken, other: Broken) -> Broken:
    shared = one.keys() & other.keys()
    both = {n: (one[n][0] + other[n][0], max(one[n][1], other[n][1])) for n in sorted(shared)}
    return one | other | both


def in_words(broken: Broken) -> tuple[str, str]:
    """The counts, and the sizes."""
    counts, sizes = [], []
    for name, (count, worst) in sorted(broken.items()):
        counts.append(f"{name}: {count}")
        if np.isfinite(worst):
            sizes.append(f"{name} {_SIZES[name].format(worst, percent=100 * worst)}")
        elif name == "listener_power":
            sizes.append(f"{name} is zero")
        elif name == "travel":
            sizes.append(f"{name} changes the number of antennas")
    return ", ".join(counts), ", ".join(sizes)
