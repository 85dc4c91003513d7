"""The config's one definition: it validates, holds the defaults and writes the reference."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pass_sim.errors import suggest
from pass_sim.model.drops import DEFAULT_SEED, MAX_DROPS
from pass_sim.model.system import Settings, System
from pass_sim.optim.solver import Solver

ERRORS = ("placement_error_mm", "location_error_mm")  # what a robustness study can vary
RANDOM = "random"  # in place of a users file
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


def first_repeat(items: Iterable[Any]) -> Any:
    seen = set()
    for item in items:
        if item in seen:
            return item
        seen.add(item)
    return None


class Study(Settings):
    name: str = Field(description="names the table and the figure", coerce_numbers_to_str=True)
    kind: Literal["sweep", "convergence", "gain-map", "gap", "robustness"] = Field(
        "sweep", description="sweep, convergence, gain-map, gap or robustness"
    )
    schemes: list[str] = Field(
        min_length=1, max_length=32, description="scheme names, or file.py:function"
    )
    vary: str | None = Field(
        None, description=f"a system key; in a robustness study, {' or '.join(ERRORS)}"
    )
    values: Annotated[list[float], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="the values of the varied key"
    )
    system: dict[str, Any] = Field({}, description="system keys for this study alone")
    solver: dict[str, Any] = Field({}, description="solver keys for this study alone")
    users: str | None = Field(None, description="a users file, or random, for this study alone")
    at: Annotated[list[list[float]], Field(min_length=1)] | None = Field(
        None, description="one drop, as [x, y] or [x, y, z] for each user (m)"
    )
    compare_to: str | None = Field(
        None, description="the scheme that paired differences refer to; by default the first"
    )
    trace: Literal["placement", "alternation"] = Field(
        "alternation",
        description="what convergence shows: placement (Algorithm 3 or 4) or alternation (5)",
    )

    @field_validator("name")
    @classmethod
    def _fit_for_a_file(cls, name: str) -> str:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name[:80]!r} is unfit for a file name; use up to 64 letters, digits, "
                "'.', '-' and '_', starting with a letter or digit"
            )
        return name

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        choices = ERRORS if self.kind == "robustness" else System.model_fields
        if self.kind in ("gain-map", "gap") and self.vary:
            raise ValueError(f"a {self.kind} study shows one point; remove vary and values")
        if (self.vary or self.kind == "robustness") and self.vary not in choices:
            vary = self.vary or ""
            raise ValueError(f"a {self.kind} study cannot vary '{vary}'. {suggest(vary, choices)}")
        if (self.vary is None) != (self.values is None):
            raise ValueError("vary and values go together; give both or neither")
        if self.vary in self.system:
            raise ValueError(f"{self.vary} is both varied and set under system; remove one")
        if (twice := first_repeat(self.values or [])) is not None:
            raise ValueError(f"values holds {twice:g} twice; remove one")
        if self.kind == "robustness" and not all(0 <= v <= 1e6 for v in self.values or []):
            raise ValueError("values are standard deviations; give numbers from 0 to 1e6")
        if self.compare_to is not None and self.compare_to not in self.schemes:
            raise ValueError(
                f"compare_to must be one of its schemes; add {self.compare_to} to them"
            )
        if self.at is not None and self.users is not None:
            raise ValueError("at and users both give the drops; remove one")
        if self.kind == "gain-map" and len(self.schemes) != 1:
            raise ValueError("a gain map shows one scheme; make a study for each")
        return self


class Audit(Settings):
    samples: int = Field(24, ge=1, le=10_000, description="power problems re-solved with CVXPY")
    tolerance: float = Field(1e-3, gt=0, description="largest sum-rate difference (bit/s/Hz)")


class Config(Settings):
    seed: int = Field(DEFAULT_SEED, ge=0, lt=2**63, description="of all random numbers")
    drops: int = Field(500, ge=1, le=MAX_DROPS, description="random drops of users per point")
    users: str = Field(RANDOM, description="or a users file, which then decides the drops")
    shard_drops: int = Field(500, ge=1, le=MAX_DROPS, description="drops per job")
    system: System = Field(System(), description="the paper's Table I")
    solver: Solver = Field(Solver(), description="the algorithms' constants")
    audit: Audit = Field(Audit(), description="the check of the compiled Algorithm 1")
    studies: list[Study] = Field(min_length=1, max_length=200, description="one figure each")

    @field_validator("studies")
    @classmethod
    def _names_differ(cls, studies: list[Study]) -> list[Study]:
        if twice := first_repeat(study.name.lower() for study in studies):
            raise ValueError(f"two studies have the name '{twice}'; rename one")
        return studies
