"""What all the config's sections share: their rules, and the words for a value that breaks one."""

import reprlib
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from pass_sim.errors import suggest


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys, NaN, and true or false in place of a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans(cls, value: Any, info: ValidationInfo) -> Any:
        if cls.model_fields[str(info.field_name)].annotation in (bool, bool | None):
            return value
        if any(isinstance(item, bool) for item in (value if isinstance(value, list) else [value])):
            raise ValueError("true and false are not values of this key; give a number or a name")
        return value


def first_problem(error: ValidationError) -> Any:
    """A misspelt key also shows up as a missing one; the misspelling is the cause."""
    return min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")


def remedy_in(model: type[BaseModel], problem: Any) -> str:
    """A sentence, for a model that has no sections of its own."""
    if problem["type"] == "extra_forbidden":
        return f"unknown key. {suggest(problem['loc'][-1], model.model_fields)}"
    return remedy_for(problem)


def remedy_for(problem: Any) -> str:
    """A sentence, for any problem but an unknown key."""
    kind, given = problem["type"], reprlib.repr(problem["input"])
    if kind == "value_error":
        remedy = str(problem["ctx"]["error"])
    elif kind == "missing":
        remedy = "this key is required; add it"
    elif kind in ("too_short", "too_long") and problem["loc"][-1] in ("xlim", "ylim"):
        remedy = "give two numbers, such as [0, 30]"
    elif kind == "too_short":
        remedy = "the list is empty; give at least one entry"
    elif kind in ("model_type", "dict_type"):
        remedy = f"give keys and their values here, not {given}"
    else:
        remedy = f"{problem['msg'].replace('Input', 'it')}, not {given}"
    return remedy + ("" if remedy[-1] in ".?" else ".")
