"""The forms of the system's keys for its geometry."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

MOST_WAVEGUIDES, FARTHEST_M = 64, 1e6
_SHORTEST_M, _LONGEST_M = 1e-3, 1e4
_USUAL_HEIGHT_M = 3


def coordinates(given: Any, ending: tuple[int, ...], axes: int, form: str) -> Any:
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
    ends = coordinates(given, (2, 3), 3, form)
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
    room = coordinates(given, (2, 2), 2, "[[x0, x1], [y0, y1]], such as [[0, 10], [-6, 6]]")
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
