"""The keys of one item under a study's `schemes`."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    model_serializer,
    model_validator,
)

from pass_sim.code_names import how_to_name, python_name
from pass_sim.model.keys.settings import Settings
from pass_sim.study.look_keys import LineStyle

_OF_A_FORMULA = {"formula", "checks", "label", "style", "system", "options"}


def _one_line(text: str) -> str:
    if not text.strip() or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("give one line of text")
    return text


Text = Annotated[str, Field(max_length=200, coerce_numbers_to_str=True), AfterValidator(_one_line)]


class Resources(Settings):
    mem_mb: int = Field(1000, ge=1, description="memory of a job (MB)")
    threads: int = Field(1, ge=1, le=1024, description="cores of a job")
    gpu: int = Field(0, ge=0, le=64, description="GPUs of a job")
    runtime: int | None = Field(None, ge=1, description="cap on a job's time (minutes)")
    slurm_partition: str | None = Field(None, description="its partition")


class SchemeEntry(Settings):
    scheme: str = Field("", description="a built-in name, file.py:function or file.m")
    formula: str | None = Field(None, description="or a file.py:function that gives the metric")
    checks: str | None = Field(
        None,
        description="the label of the curve that a formula predicts",
        coerce_numbers_to_str=True,
    )
    label: Text | None = Field(None, description="its name in legends and in the label column")
    options: dict[str, Any] = Field({}, description="keyword arguments")
    system: dict[str, Any] = Field({}, description="its own system keys; none may change the drops")
    style: LineStyle = Field(
        {}, description="its line: color, marker, linestyle, linewidth and so on"
    )
    files: list[str] = Field([], description="data that it reads; a change solves it again")
    on_error: Literal["stop", "outage"] = Field(
        "stop", description="stop, or outage: count an exception, a time-out or None as one"
    )
    timeout_s: float | None = Field(None, gt=0, description="time limit for one drop (s)")
    knows_errors: bool | None = Field(
        None, description="whether it sees the errors; null is true for ours, and false for yours"
    )
    knows_physics: bool = Field(True, description="false has it design for the paper's physics")
    start: str | None = Field(
        None, description="a scheme or label; ours goes on from its design too"
    )
    spot_check: bool = Field(
        True, description="false reuses its results without solving a drop again"
    )
    resources: Resources = Field(
        Resources(), description=f"on a cluster: {', '.join(Resources.model_fields)}"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        return {"scheme": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_a_scheme_or_a_formula(self) -> Self:
        if ("scheme" in self.model_fields_set) == (self.formula is not None):
            raise ValueError("give either scheme or formula")
        if self.formula is None and self.checks is not None:
            raise ValueError("checks is for a formula; give it to the one that predicts this curve")
        if self.formula is not None and not python_name(self.formula):
            raise ValueError(f"a formula is a Python function. {how_to_name(self.formula)}")
        for key in sorted(self.model_fields_set - _OF_A_FORMULA) if self.formula else ():
            raise ValueError(f"{key} is for a scheme, and not for a formula; remove it")
        return self

    @model_serializer(mode="wrap")
    def _as_a_name(self, serialize: Any) -> Any:
        return self.scheme if self.model_fields_set == {"scheme"} else serialize(self)
