"""The sizes that each search can take on. A larger system is refused before any job starts.

They keep one drop under 2 GB, and within minutes on one core. `python -m benchmarks limits` solves
drops at the limits.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pass_sim.model.places.segments import row_count
from pass_sim.model.system import System, has_errors

_UNDER_ERRORS = 16  # times as many samples of the channel
_SIZES: dict[str, tuple[str, Callable[[System], int]]] = {  # with the keys that set them
    "K": ("waveguides x segments", row_count),
    "N": ("antennas", lambda s: s.antennas),
    "A": ("positions", lambda s: s.positions),
    "U": ("users", lambda s: s.user_count),
    "T": ("listeners", lambda s: s.listener_count),
    "P": ("(users + listeners)", lambda s: s.user_count + s.listener_count),
    "F": ("subcarriers", lambda s: len(s.frequencies_hz)),
}


class Limit(NamedTuple):
    sizes: str  # that are multiplied, as in "K U N"
    most: int


Limits = tuple[Limit, ...]

# The tuned searches.
MAX_SUBSETS = 10**9  # that `es` enumerates on each of two waveguides
SITES: Limits = (Limit("K U A", 30_000_000),)  # the tables of links
WDMA: Limits = (Limit("K N", 4096),)
WDMA_ON_SITES: Limits = (*WDMA, Limit("K U N A", 1_000_000_000))
EVERY_SIZE_OF_ROW: Limits = (Limit("K N", 512), Limit("K U N N A", 2_000_000_000))
ROW_TRIALS: Limits = (Limit("K U N", 16_384), Limit("N", 512))  # every trial meets every user
SITE_TRIALS: Limits = (*ROW_TRIALS, Limit("K U N A", 16_000_000))
TIME_SLOTS: Limits = (Limit("F K U U", 4_000_000),)  # a precoder for each slot and subcarrier

# The general search, which works in NumPy: where it moves antennas, and where no exact solver has
# the signal. The time of its polish grows as the cube of the number of variables.
MOVING: Limits = (Limit("F K P N", 262_144),)
MOVING_ON_SITES: Limits = (*MOVING, Limit("K P A", 6_000_000))
SIGNALS: Limits = (Limit("K U", 256), Limit("U T", 256))
PHASES: Limits = (Limit("K N", 512),)
ENTRIES: Limits = (Limit("K N U", 256),)


def too_many_subsets(system: System) -> str | None:
    k, n, a = system.waveguides, system.antennas, system.positions
    if k > 2:
        return f"it is exact for 1 or 2 waveguides, not {k}; use discrete-search"
    if k == 2 and math.comb(a, n) > MAX_SUBSETS:
        return (
            f"choosing {n} of {a} positions exceeds its limit of {MAX_SUBSETS:,} subsets; "
            "lower antennas or positions, or use discrete-search"
        )
    return None


def exceeded(limits: Iterable[Limit], system: System) -> str | None:
    """The first limit that the system is over, in a user's words."""
    for limit in limits:
        factors = [_SIZES[size] for size in limit.sizes.split()]
        most = limit.most // (_UNDER_ERRORS if limit in MOVING and has_errors(system) else 1)
        if (product := math.prod(size(system) for _, size in factors)) > most:
            names = [name for name, _ in factors if name != "subcarriers" or system.bandwidth_mhz]
            said = " x ".join(names)
            said = said if system.segments > 1 else said.replace(" x segments", "")
            remedy = "lower one of them" if " x " in said else "lower it"
            remedy += ", or set knows_errors: false" * has_errors(system)
            return f"{said} exceeds {most:,}, at {product:,}; {remedy}"
    return None
