"""The config's one definition: it validates, holds the defaults and writes the reference."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from pass_sim.code_names import how_to_name, python_name
from pass_sim.errors import suggest
from pass_sim.model.goals.objectives import MINIMISE, OWN_METRIC, by_metric
from pass_sim.model.keys.settings import Settings
from pass_sim.model.places.drops import DEFAULT_SEED, MAX_DROPS, RANDOM
from pass_sim.model.system import ERRORS, OPTIONS_OF, System
from pass_sim.optim.solver import Solver
from pass_sim.study.entry_keys import SchemeEntry, Text
from pass_sim.study.look_keys import AxesKeys, FigureKeys, StyleFiles, check_mathematics
from pass_sim.study.values import values_of

METRICS = (*by_metric(), OWN_METRIC, "outage", "seconds")
Kind = Literal[
    "sweep",
    "cdf",
    "layout",
    "convergence",
    "gain-map",
    "beam-map",
    "gap",
    "robustness",
    "rate-region",
    "timeline",
]
ONE_DROP = ("gain-map", "beam-map", "layout")  # the kinds that show the first drop alone
_OF_ONE_POINT = ("cdf", "timeline")  # the kinds whose x axis is no key, but which take `by`
_TAKE_BY = ("sweep", "robustness", *_OF_ONE_POINT)
MOST_BY_VALUES = 12
MAX_SUMMED_DROPS, USUAL_SHARD = 10**10, 500
_SIZES_OF_ERRORS = [key for key in ERRORS if key not in ("csi", "error_shape")]
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_OPTION = re.compile(rf"(options|{'|'.join(OPTIONS_OF.values())})\.\w+")
_SWEPT = [
    *(key for key in System.model_fields if key not in OPTIONS_OF.values()),
    *(f"solver.{key}" for key in Solver.model_fields),
]


def _file_or_points(given: Any) -> Any:
    """Pydantic's own message would be about one half of the union."""
    rows = given if isinstance(given, list) and given else [None]
    are_points = all(
        isinstance(row, list) and all(type(x) in (int, float) for x in row) for row in rows
    )
    if not (isinstance(given, str) or are_points):
        raise ValueError("give a file, random, or points such as [[5, 0], [2, 1.5]]")
    return given


Listeners = Annotated[str | list[list[float]], BeforeValidator(_file_or_points)]


def first_repeat(items: Iterable[Any]) -> Any:
    seen = set()
    for item in items:
        if item in seen:
            return item
        seen.add(item)
    return None


class Study(Settings):
    name: str = Field(description="names the table and the figure", coerce_numbers_to_str=True)
    kind: Kind = Field("sweep", description=", ".join(get_args(Kind)))
    schemes: list[SchemeEntry] = Field(
        min_length=1, max_length=32, description="scheme names, or entries with the keys below"
    )
    vary: str | None = Field(
        None,
        description="a system key, solver.KEY, options.KEY, or one such as objective_options.KEY",
    )
    values: tuple[Any, ...] | None = Field(
        None, description='its values: a list, "start:step:stop" or {from: 0, to: 30, step: 5}'
    )
    cases: Annotated[dict[Text, dict[str, Any]], Field(min_length=1, max_length=32)] | None = Field(
        None, description="names, each with its own system keys; with vary, each is a set of curves"
    )
    by: dict[str, Any] | None = Field(
        None, description="a second key and its values, as {antennas: [2, 4]}"
    )
    metric: str | None = Field(None, description=f"{', '.join(METRICS)} or file.py:function")
    average: Literal["mean", "median"] = Field(
        "mean", description="what a sweep plots: mean, or median where a few drops rule the mean"
    )
    metric_sense: Literal["maximise", "minimise"] | None = Field(
        None, description="maximise if more of your own metric is better, or minimise"
    )
    metric_options: dict[str, Any] = Field({}, description="your own metric's keyword arguments")
    in_outage: Literal["zero", "skip"] = Field(
        "zero", description="how your own metric counts an outage: zero or skip"
    )
    system: dict[str, Any] = Field({}, description="system keys for this study alone")
    solver: dict[str, Any] = Field({}, description="solver keys for this study alone")
    users: str | None = Field(None, description="a users file, or random, for this study alone")
    listeners: Listeners | None = Field(None, description="its listeners, for this study alone")
    at: Annotated[list[list[float]], Field(min_length=1)] | None = Field(
        None, description="one drop, as [x, y] or [x, y, z] for each user (m)"
    )
    keep_rows: bool | None = Field(
        None, description=f"false keeps only sums; null is true up to {MAX_DROPS:,} drops"
    )
    compare_to: str | None = Field(
        None,
        description="the scheme or label that paired differences refer to; else the first",
        coerce_numbers_to_str=True,
    )
    trace: Literal["placement", "alternation"] = Field(
        "alternation", description="what convergence shows: placement, or alternation"
    )
    title: Text | None = Field(None, description="above the figure")
    xlabel: Text | None = Field(None, description="in place of the figure's own x label")
    ylabel: Text | None = Field(None, description="in place of its y label")
    caption: Text | None = Field(None, description="begins its caption in the report")
    math: bool = Field(False, description="true: $...$ in its labels and title is mathematics")
    axes: AxesKeys = Field(AxesKeys(), description=", ".join(AxesKeys.model_fields))
    figure: FigureKeys = Field(FigureKeys(), description=", ".join(FigureKeys.model_fields))

    @field_validator("values", mode="before")
    @classmethod
    def _listed(cls, values: Any) -> Any:
        return None if values is None else values_of(values)

    @field_validator("by")
    @classmethod
    def _one_key(cls, by: dict[str, Any] | None) -> Any:
        if by is not None and len(by) != 1:
            raise ValueError("give one key and its values, as {antennas: [2, 4]}")
        return by and {key: values_of(values, most=MOST_BY_VALUES) for key, values in by.items()}

    @field_validator("metric")
    @classmethod
    def _known_metric(cls, metric: str | None) -> str | None:
        if metric is not None and metric not in METRICS and not python_name(metric):
            raise ValueError(
                f"there is no metric '{metric}'. {suggest(metric, METRICS)} {how_to_name(metric)}"
            )
        return metric

    @field_validator("name")
    @classmethod
    def _fit_for_a_file(cls, name: str) -> str:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name[:80]!r} is unfit for a file name; use up to 64 letters, digits, "
                "'.', '-' and '_', starting with a letter or digit"
            )
        return name

    @property
    def has_a_curve_per_case(self) -> bool:
        """If so, its cases take the place of `by`. Otherwise any cases lie along the x axis."""
        return bool(self.cases) and (bool(self.vary) or self.kind in _OF_ONE_POINT)

    @model_validator(mode="after")
    def _cases_fit(self) -> Self:
        if not self.cases:
            return self
        if self.kind not in _TAKE_BY:
            raise ValueError(f"a {self.kind} study has no cases; make a study for each")
        if self.has_a_curve_per_case and self.by:
            raise ValueError("its cases are already the second key; remove by, or add more cases")
        if self.has_a_curve_per_case and len(self.cases) > MOST_BY_VALUES:
            raise ValueError(f"give at most {MOST_BY_VALUES} cases, as each is a set of curves")
        for where, key in (("vary", self.vary), ("by", next(iter(self.by or {}), None))):
            if any(key in keys for keys in self.cases.values()):
                raise ValueError(f"{key} is under both {where} and a case; remove one")
        return self

    @model_validator(mode="after")
    def _formulas_fit(self) -> Self:
        if all(entry.formula for entry in self.schemes):
            raise ValueError("a formula is drawn beside a simulation; add a scheme")
        if self.kind not in ("sweep", "robustness") and any(e.formula for e in self.schemes):
            raise ValueError(f"a {self.kind} study has no formulas; use the kind sweep")
        return self

    @model_validator(mode="after")
    def _mathematics_can_be_set(self) -> Self:
        if self.math:
            own = [(key, getattr(self, key)) for key in ("title", "xlabel", "ylabel")]
            labels = [(f"schemes.{i}.label", entry.label) for i, entry in enumerate(self.schemes)]
            check_mathematics([*own, *labels, *(("cases", name) for name in self.cases or ())])
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        kind, second = self.kind, next(iter(self.by or {}), None)
        if kind in (*ONE_DROP, "gap", *_OF_ONE_POINT) and self.vary:
            other = ", or use by" if kind in _OF_ONE_POINT else ""
            raise ValueError(f"a {kind} study shows one point; remove vary and values{other}")
        if second and kind not in _TAKE_BY:
            raise ValueError(f"a {kind} study has no second key; remove by")
        if self.metric not in (None, "sum_rate") and kind == "gap":
            raise ValueError(f"a {kind} study shows the sum rate; remove metric")
        if self.metric in ("outage", "seconds") and kind == "convergence":
            raise ValueError(f"a {kind} study shows an objective; remove metric")
        if self.trace == "placement" and kind != "convergence":
            raise ValueError(f"trace can have no effect on a {kind} study; set kind: convergence")
        if kind == "rate-region" and not self.vary:
            raise ValueError(f"a {kind} study follows a sweep; give vary: user_weights, and values")
        has_median = kind not in ("convergence", "rate-region", "timeline")
        if self.average == "median" and (self.metric == "outage" or not has_median):
            what = "the metric outage" if has_median else f"a {kind} study"
            raise ValueError(f"{what} has no median; remove average")
        for name in ("metric_sense", "metric_options"):
            if getattr(self, name) and not python_name(self.metric or ""):
                raise ValueError(f"{name} is for a metric of your own; remove it")
        asks_for_zero = "in_outage" in self.model_fields_set and self.in_outage == "zero"
        if self.metric_sense == MINIMISE and asks_for_zero:
            raise ValueError("zero is the best score of a metric to minimise; remove in_outage")
        if kind == "robustness" and self.vary not in _SIZES_OF_ERRORS:
            vary = self.vary or ""
            raise ValueError(
                f"a {kind} study cannot vary '{vary}'. {suggest(vary, _SIZES_OF_ERRORS)}"
            )
        for key in filter(None, (self.vary, second)):
            if key not in _SWEPT and not _OPTION.fullmatch(key):
                raise ValueError(f"a {kind} study cannot vary '{key}'. {suggest(key, _SWEPT)}")
            if key in self.system or key.removeprefix("solver.") in self.solver:
                section = "system" if key in self.system else "solver"
                raise ValueError(f"{key} is both varied and set under {section}; remove one")
        if (self.vary is None) != (self.values is None):
            raise ValueError("vary and values go together; give both or neither")
        if second and second == self.vary:
            raise ValueError(f"{second} is under both vary and by; remove one")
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
    drops: int = Field(
        500, ge=1, le=MAX_SUMMED_DROPS, description="random drops of users per point"
    )
    users: str = Field(RANDOM, description="or a users file, which then decides the drops")
    listeners: Listeners = Field(
        RANDOM, description="or a file like that, or [[x, y], ...] for all drops"
    )
    shard_drops: int = Field(
        USUAL_SHARD,
        ge=1,
        le=MAX_DROPS,
        description="drops per cached file; at 500, more where that pays",
    )
    job_minutes: int = Field(60, ge=1, description="cap on the time of a cluster's job")
    matlab: str = Field("auto", description="runs .m schemes: auto, matlab, octave or a path")
    mplstyle: StyleFiles = Field(
        None, description="a Matplotlib style file, or a list of them, applied over ours"
    )
    system: System = Field(System(), description="the room, the radio and the scenario")
    solver: Solver = Field(Solver(), description="the algorithms' constants")
    audit: Audit = Field(Audit(), description="the check of the compiled Algorithm 1")
    studies: list[Study] = Field(min_length=1, max_length=200, description="one figure each")

    @field_validator("studies")
    @classmethod
    def _names_differ(cls, studies: list[Study]) -> list[Study]:
        if twice := first_repeat(study.name.lower() for study in studies):
            raise ValueError(f"two studies have the name '{twice}'; rename one")
        return studies
