"""The schemes by name, with what each supports and reads. This file imports none of them, so
planning a run stays quick.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pass_sim.model.system import (
    BLOCKAGE_KEYS,
    ERRORS,
    PHYSICS_KEYS,
    POSITION_ERRORS,
    RADIATION_KEYS,
    System,
    travel_limits,
)
from pass_sim.optim.solver import GAA, MATCHING, SCA
from pass_sim.schemes import limits
from pass_sim.schemes.scheme import INSTALLED, STREAMS, Scheme


def _lacks_beams(system: System, options: Mapping[str, Any]) -> str:
    """Each cluster is sent from one antenna of the array, so the others add nothing."""
    return "no beamforming" if options.get("placement") == "fixed" and system.waveguides > 1 else ""


def _has_one_layout(system: System, options: Mapping[str, Any]) -> str:
    is_per_slot = options.get("placement", "per-slot") == "per-slot" and system.user_count > 1
    is_per_slot &= options.get("layout") != INSTALLED
    return "one layout a step" if is_per_slot and travel_limits(system) else ""


def _always(system: System, options: Mapping[str, Any]) -> bool:
    return True


def _has_one_user(system: System, options: Mapping[str, Any]) -> bool:
    return system.user_count == 1


def _has_plain_turns(system: System, options: Mapping[str, Any]) -> bool:
    return options.get("placement") != "shared" and options.get("slots", "equal") == "equal"


_for_any_goal = partial(Scheme, any_goal=True, physics=PHYSICS_KEYS, errors=ERRORS)
_for_errors = partial(
    Scheme, physics=PHYSICS_KEYS, errors=(*POSITION_ERRORS, "error_shape", *BLOCKAGE_KEYS, "csi")
)
_array_scheme = partial(
    _for_any_goal,
    users="any",
    options=STREAMS,
    uplink=True,
    physics=tuple(key for key in PHYSICS_KEYS if key not in RADIATION_KEYS),
    on_array=True,
    always_on_array=True,
    batches=_has_one_user,
)
_papers_scheme = partial(Scheme, takes_segments=False)
_ROUND = "Round of Algorithm 5"
_SCHEMES = [
    _papers_scheme(
        "gaa",
        "the paper's gradient ascent (Algorithms 1, 2, 3, 5)",
        settings=GAA,
        ms=7,
        steps=(_ROUND, "Gradient step of Algorithm 3"),
    ),
    _papers_scheme(
        "mrt",
        "antennas in phase at the own user, then Algorithm 1",
        settings=SCA,
        ms=0.2,
        batches=_always,
    ),
    _papers_scheme(
        "matching",
        "the paper's matching (Algorithms 1, 4, 5)",
        discrete=True,
        settings=MATCHING,
        ms=0.4,
        steps=(_ROUND, "Round of Algorithm 4"),
    ),
    _papers_scheme(
        "gaa-discrete",
        "gaa's layout rounded to the sites",
        discrete=True,
        settings=SCA,
        parents=("gaa",),
        ms=0.2,
    ),
    _papers_scheme(
        "es",
        "the exact optimum of sites and powers, for K <= 2",
        discrete=True,
        too_large=limits.too_many_subsets,
        exact=True,
    ),
    _array_scheme(
        "conventional",
        "K fixed antennas with the best linear precoder, or joint reception",
        noma_placement="fixed",
        ms=0.4,
    ),
    _for_any_goal(
        "nulling",
        "continuous placement close to the bound",
        limits=limits.WDMA,
        compact="robust",
        robust="robust",
        ms=2,
    ),
    _for_any_goal(
        "discrete-search",
        "sites close to the optimum",
        limits=limits.WDMA_ON_SITES,
        discrete=True,
        parents=("matching",),
    ),
    _for_any_goal(
        "discrete-adaptive",
        "sites, with 1 to N antennas active",
        limits=limits.EVERY_SIZE_OF_ROW,
        discrete=True,
        adaptive=True,
        parents=("discrete-search",),
        start_at_each_size="matching",
        ms=3,
    ),
    _for_any_goal(
        "tdma",
        "one user at a time, from all waveguides",
        precodes=True,
        limits=limits.TIME_SLOTS,
        batches=_has_plain_turns,
        note=_has_one_layout,
        users="any",
        options={"placement": ("per-slot", "shared", "fixed"), "slots": ("equal", "optimised")},
        on_array=True,
    ),
    _for_any_goal(
        "noma",
        "a cluster of users on each waveguide, with SIC",
        limits=limits.WDMA + limits.ROW_TRIALS,
        starts=("nulling",),
        users="U >= K",
        options={"placement": ("optimised", "fixed")},
        on_array=True,
        note=_lacks_beams,
        ms=5,
    ),
    _for_any_goal(
        "multiplexing",
        "all streams on all waveguides",
        chooses_users=True,
        precodes=True,
        limits=limits.ROW_TRIALS,
        users="any",
        options=STREAMS,
        uplink=True,
        starts=("nulling", "gaa"),
        robust="robust-multiplexing",
        noma_placement="optimised",
        ms=20,
    ),
    _for_any_goal(
        "discrete-multiplexing",
        "all streams on all waveguides, from 1 to N sites each",
        chooses_users=True,
        precodes=True,
        limits=limits.SITE_TRIALS,
        users="any",
        options=STREAMS,
        uplink=True,
        discrete=True,
        adaptive=True,
        starts=("discrete-adaptive",),
        ms=10,
    ),
    _for_errors(
        "robust",
        "WDMA for the expected sum rate under placement and location errors",
        limits=limits.ROW_TRIALS,
        parents=("nulling", "gaa"),
        ms=25,
    ),
    _for_errors(
        "robust-multiplexing",
        "multiplexing for the expected sum rate under those errors",
        precodes=True,
        parents=("multiplexing", "robust"),
        ms=50,
    ),
    _array_scheme(
        "digital-array",
        "K N fixed antennas, as many as PASS has, each with its own chain",
        entry_limits=limits.ENTRIES,
        ms=0.4,
    ),
    _array_scheme(
        "hybrid-array",
        "those K N antennas with phase shifters, behind K chains as in PASS",
        signal_limits=limits.PHASES,
        chooses_users=True,
        ms=6,
    ),
]
BUILT_IN = {scheme.name: scheme for scheme in _SCHEMES}


def parents_of(scheme: Scheme, system: System, options: Mapping[str, Any]) -> list[Scheme]:
    """The other schemes that it starts from. route.py says in which systems."""
    if options.get("placement") == "fixed":
        return []
    optional = (BUILT_IN[name] for name in scheme.starts)
    needed = (BUILT_IN[name] for name in scheme.parents)
    return [s for s in needed if s.takes_segments or system.segments == 1] + [
        s for s in optional if not s.unsupported(system) and s.designs_for(system)
    ]
