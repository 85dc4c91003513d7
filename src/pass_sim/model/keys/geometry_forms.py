"""The checks of the system's keys for its geometry."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pass_sim.model.places.geometry import rows_of

if TYPE_CHECKING:
    from pass_sim.model.system import System

MOST_WAVEGUIDES, FARTHEST_M = 64, 1e6
_MOST_ANTENNAS = 2**16  # in all; as many as the most waveguides can have without segments
_SHORTEST_M, _LONGEST_M = 1e-3, 1e4
_USUAL_HEIGHT_M = 3
NO_LENGTH = "waveguide_ends_m gives the waveguides' lengths, and room_m the room's"


def _coordinates(given: Any, ending: tuple[int, ...], axes: int, form: str) -> Any:
    try:
        # By way of text, so that `true` is refused and not read as 1.
        numbers = np.array(given, dtype=object).astype(str).astype(float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != axes or numbers.shape[-len(ending) :] != ending:
        raise ValueError(f"give {form}")
    if not (abs(numbers) <= FARTHEST_M).all():
        raise ValueError(f"each coordinate must be a number within {FARTHEST_M:,.0f} m of 0")
    return numbers


def _ends(given: Any) -> Any:
    if given is None:
        return None
    form = "a list with [[x, y, z], [x, y, z]] for each waveguide: its feed, and then its far end"
    ends = _coordinates(given, (2, 3), 3, form)
    if len(ends) > MOST_WAVEGUIDES:
        raise ValueError(f"it has {len(ends)} waveguides, over the limit of {MOST_WAVEGUIDES}")
    for k, length in enumerate(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)):
        if not _SHORTEST_M <= length <= _LONGEST_M:
            raise ValueError(
                f"waveguide {k} (counting from 0) is {length:g} m long, but must be from "
                f"{_SHORTEST_M:g} to {_LONGEST_M:,.0f} m"
            )
    return ends.tolist()


def _room(given: Any) -> Any:
    if given is None:
        return None
    room = _coordinates(given, (2, 2), 2, "[[x0, x1], [y0, y1]], such as [[0, 10], [-6, 6]]")
    if not (room[:, 0] < room[:, 1]).all():
        raise ValueError("give [[x0, x1], [y0, y1]] with x0 < x1 and y0 < y1, not two corners")
    return room.tolist()


WaveguideEnds = Annotated[Any, BeforeValidator(_ends)]
Room = Annotated[Any, BeforeValidator(_room)]


def implied_by_the_ends(keys: dict[str, Any]) -> dict[str, Any]:
    """The number of waveguides, and their mean height, at which a compact array then hangs."""
    try:
        ends = np.array(_ends(keys["waveguide_ends_m"]))
        height = round(float(ends[..., 2].mean()), 9)
    except (KeyError, IndexError, ValueError):  # there are none, or their own check refuses them
        return {"height_m": _USUAL_HEIGHT_M}
    if keys.get("waveguides", len(ends)) != len(ends):
        raise ValueError(
            f"waveguides is {keys['waveguides']}, but waveguide_ends_m has {len(ends)}; "
            "leave waveguides out"
        )
    return {"waveguides": len(ends), "height_m": min(max(height, _SHORTEST_M), _LONGEST_M)}


def check_length(system: "System", usual: float) -> None:
    if system.waveguide_ends_m and system.room_m and system.length_m != usual:
        raise ValueError(f"length_m can have no effect: {NO_LENGTH}")


def check_antennas_fit(system: "System") -> None:
    needed, shortest = (system.antennas - 1) * system.spacing_m, rows_of(system).lengths.min()
    if system.segments > 1:
        _check_segments(system, shortest)
    elif needed > shortest:
        what = "length_m" if system.waveguide_ends_m is None else "the shortest waveguide"
        raise ValueError(
            f"{system.antennas} antennas need {needed:.4g} m but {what} is {shortest:g}; "
            f"lower antennas or min_spacing_wavelengths, or raise {what}"
        )


def _check_segments(system: "System", shortest: float) -> None:
    """A segment's antennas must also leave the least spacing to those of the next."""
    if (needed := system.antennas * system.spacing_m) > shortest:
        raise ValueError(
            f"a segment with {system.antennas} antennas needs {needed:.4g} m but is {shortest:.4g} "
            "m long; lower segments, antennas or min_spacing_wavelengths"
        )
    if system.waveguides * system.segments * system.antennas > _MOST_ANTENNAS:
        raise ValueError(
            f"waveguides x segments x antennas is over the limit of {_MOST_ANTENNAS:,}; "
            "lower one of them"
        )
