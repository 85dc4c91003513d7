"""The forms of the system's key `obstacles`: a list, or a function that gives one for each drop."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from pass_sim.model.keys.forms import name_or_function
from pass_sim.model.keys.geometry_forms import coordinates
from pass_sim.model.keys.settings import Settings, first_problem, remedy_in

_MOST_OBSTACLES = 10_000
_EXAMPLE = "such as [{box: [x0, x1, y0, y1]}, {cylinder: [x, y, radius], loss_db: 10}]"


class _Obstacle(Settings):
    box: list[float] | None = None
    cylinder: list[float] | None = None
    height_m: float | None = Field(None, gt=0)
    loss_db: float | None = Field(None, ge=0)

    @field_validator("box", mode="before")
    @classmethod
    def _sides(cls, given: Any) -> Any:
        if given is None:
            return None
        x0, x1, y0, y1 = sides = coordinates(given, (4,), 1, "[x0, x1, y0, y1]").tolist()
        if x0 > x1 or y0 > y1 or (x0, y0) == (x1, y1):
            raise ValueError("give [x0, x1, y0, y1] with x0 < x1 and y0 < y1, not two corners")
        return sides

    @field_validator("cylinder", mode="before")
    @classmethod
    def _circle(cls, given: Any) -> Any:
        circle = None if given is None else coordinates(given, (3,), 1, "[x, y, radius]").tolist()
        if circle and circle[2] <= 0:
            raise ValueError("give [x, y, radius], with a radius above 0")
        return circle

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.box is None) == (self.cylinder is None):
            raise ValueError("give either box or cylinder")
        return self


def listed_obstacles(given: Any) -> list[dict[str, Any]]:
    if not isinstance(given, list | tuple | np.ndarray):
        raise ValueError(f"give a list, {_EXAMPLE}")
    if len(given) > _MOST_OBSTACLES:
        raise ValueError(f"there are {len(given):,}, over the limit of {_MOST_OBSTACLES:,}")
    found = []
    for place, each in enumerate(given):
        try:
            found.append(_Obstacle.model_validate(each).model_dump(exclude_none=True))
        except ValidationError as error:
            problem = first_problem(error)
            where = ", ".join(
                [f"obstacle {place} (counting from 0)", *map(str, problem["loc"][:1])]
            )
            raise ValueError(f"{where}: {remedy_in(_Obstacle, problem)}") from None
    return found


def _obstacles(given: Any) -> Any:
    if given is None or isinstance(given, str) or callable(given):
        return name_or_function("function of obstacles", (), given)
    return listed_obstacles(given) or None


Obstacles = Annotated[Any, BeforeValidator(_obstacles)]
