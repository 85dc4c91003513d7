"""The form of the system's key `variables`."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationError, field_validator, model_validator

from pass_sim.model.keys.settings import Settings, first_problem, remedy_in

MOST_VARIABLES = 256  # numbers in all
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")  # which MATLAB takes too
_EXAMPLE = "such as {split: {size: users, range: [0, 1]}}"


class _Variable(Settings):
    size: Any = 1
    range: list[float]
    integer: bool = False

    @field_validator("size")
    @classmethod
    def _a_count(cls, given: Any) -> Any:
        if given not in ("users", "listeners", *range(1, MOST_VARIABLES + 1)):
            raise ValueError(f"give users, listeners or 1 to {MOST_VARIABLES}, not {given!r}")
        return given if isinstance(given, str) else int(given)

    @field_validator("range", mode="before")
    @classmethod
    def _two_ends(cls, given: Any) -> Any:
        return list(given) if isinstance(given, tuple) or hasattr(given, "ndim") else given

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if len(self.range) != 2 or self.range[0] > self.range[1]:
            raise ValueError(f"give its range as [low, high], not {self.range}")
        if self.integer and any(end % 1 for end in self.range):
            raise ValueError("an integer's range must have whole ends")
        return self


def _variables(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise ValueError(f"give names, each with its range, {_EXAMPLE}")
    found = {}
    for name, each in given.items():
        if not _NAME.fullmatch(str(name)):
            raise ValueError(f"{name!r} is unfit for a name; use up to 40 letters, digits and '_'")
        try:
            found[name] = _Variable.model_validate(each).model_dump()
        except ValidationError as error:
            problem = first_problem(error)
            where = ".".join(map(str, [name, *problem["loc"][:1]]))
            raise ValueError(f"{where}: {remedy_in(_Variable, problem)}") from None
    return found


Variables = Annotated[dict[str, Any], BeforeValidator(_variables)]
