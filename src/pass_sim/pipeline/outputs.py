"""The outputs with fixed names, and which of them and of the solves are out of date.

Each output stores a key: a hash of its settings, its code and its inputs' own keys. Only that key
decides, so neither file times nor a copy over the folder can pass a wrong one off as current.
"""

import json
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pass_sim import __version__
from pass_sim.figures.run_looks import THEME, looks_of
from pass_sim.files import store
from pass_sim.files.atomic import is_truncated
from pass_sim.harness import dependencies
from pass_sim.solving import cache
from pass_sim.solving.drops import UserSet
from pass_sim.solving.shards import Solve, versions
from pass_sim.sources import PACKAGE, digest, file_digest, fingerprint
from pass_sim.study.plan import Plan
from pass_sim.study.study_plan import StudyPlan

_LIBRARIES = "numpy scipy numba cvxpy clarabel pandas pyarrow matplotlib seaborn snakemake"


class Key(NamedTuple):
    """Call it once the inputs exist."""

    out: Path
    own: str
    inputs: list[str]

    def __call__(self) -> str:
        return digest([self.own, [store.made_of(self.out / path) for path in self.inputs]])


class Output(NamedTuple):
    inputs: list[str]
    function: str  # "module:function", which is given the results folder, `arguments` and the key
    arguments: tuple[Any, ...]
    key: Key
    folder: Path | None = None  # of the user's code that the job loads


class Outputs:
    def __init__(self, plan: Plan, out: Path, retry_failures: bool = True) -> None:
        self.plan, self.out, self._retry_failures = plan, out, retry_failures
        self.tables = [study.table for study in plan.studies.values()]
        self.pictures = [f"figures/{name}.png" for name in plan.studies]
        self._looks = looks_of(plan)
        self.warnings = [*plan.warnings, *self._looks.warnings]

    @cached_property
    def by_path(self) -> dict[str, Output]:
        """By the output that stores the key. Each comes after its inputs."""
        plan, tables = self.plan, self.tables
        found = {path: self._drops(users) for path, users in plan.user_sets.items()}
        found |= {study.table: self._table(study) for study in plan.studies.values()}
        drawing = versions("matplotlib", "seaborn"), file_digest(THEME)
        for picture, (table, look) in zip(self.pictures, self._looks.by_table.items(), strict=True):
            job, fonts = "pass_sim.figures.render:write_figure", self._looks.fonts[table]
            found[picture] = self._output(job, [table], (table, look), [drawing, fonts])
        words = {study.table: study.look for study in plan.studies.values()}
        found["summary.parquet"] = self._output(
            "pass_sim.study.summary:write_summary", tables, (words,)
        )

        samples, tolerance = self._audit_samples(), plan.config.audit.tolerance
        job = "pass_sim.paper.audit:write_audit"
        picked = [(solve.path, row) for solve, row in samples]
        key = self._key(job, [picked, tolerance, versions("cvxpy", "clarabel")], [])
        found["audit.parquet"] = Output(
            [path for path, _ in picked], job, (samples, tolerance), key
        )

        pages = [file_digest(path) for path in sorted(PACKAGE.glob("*/report.html.j2"))]
        looks = [found[picture].key.own for picture in self.pictures]
        inputs = [*tables, "summary.parquet", "audit.parquet"]
        report = self._output(
            "pass_sim.paper.report:write_report", inputs, (self._provenance(),), pages + looks
        )
        return found | {"report.html": report._replace(inputs=inputs + self.pictures)}

    @cached_property
    def stale(self) -> dict[str, str]:
        """Why each solve and output that is out of date is so, as the folder was at first.

        Each comes after its inputs.
        """
        found: dict[str, str] = {}
        for path, solve in self.plan.solves.items():
            if why := self._unsolved(solve):
                found[path] = why
            elif any(each.path in found for each in solve.builds_on):
                found[path] = "its inputs change"
        for path, output in self.by_path.items():
            if not (self.out / path).exists():
                found[path] = "it is missing"
            elif found.keys() & output.inputs:
                found[path] = "its inputs change"
            elif why := self._unlike(path, output):
                found[path] = why
        return dict(sorted(found.items(), key=lambda item: item[0] not in self.plan.user_sets))

    @property
    def unsolved(self) -> list[Solve]:
        return [solve for path, solve in self.plan.solves.items() if path in self.stale]

    def inputs_of(self, path: str) -> list[str]:
        if solve := self.plan.solves.get(path):
            return [solve.drops.users_file, *(parent.path for parent in solve.parents)]
        return self.by_path[path].inputs

    def _unsolved(self, solve: Solve) -> str:
        if not (path := self.out / solve.path).exists():
            return "it is missing"
        if is_truncated(path):
            return "the file is truncated"
        if changed := cache.changes(self.out, path, solve):
            return f"changed source ({', '.join(changed)})"
        retried = self._retry_failures and solve.entry.on_error != "stop"
        if retried and (store.made_of(path) or {}).get("failed"):
            return "drops that failed are tried again"
        return ""

    def _unlike(self, path: str, output: Output) -> str:
        made = _made_of(self.out / path) or {}
        if made.get("key") != output.key():
            return "it is truncated, or from other settings or code"
        for name, hashed in made.get("beside", {}).items():
            if file_digest(self.out / name) != hashed:
                return f"{name} is missing or does not match it"
        changed = dependencies.changes(made["loaded"], output.folder) if output.folder else []
        return f"changed source ({', '.join(changed)})" if changed else ""

    def _drops(self, users: UserSet) -> Output:
        job = "pass_sim.solving.drops:write_drops"
        return Output([], job, (users,), self._key(job, [users.settings, versions("numpy")], []))

    def _table(self, study: StudyPlan) -> Output:
        job, solves, metric = "pass_sim.study.tables:write_table", study.solves, study.metric
        order = [
            [[s.path for s in shards] for shards in (*point.solves, *point.refits)]
            for point in study.points
        ]
        listeners = [[[s.listeners_key for s in each] for each in p.shards] for p in study.points]
        settings = [
            study.settings,
            order,
            listeners,
            [each.path for each in study.sums],
            metric and metric.fingerprint(),
            [(f.code.fingerprint(), f.study.schemes[0].system) for f in study.formulas],
            list(study.own_systems),
        ]
        key = self._key(
            job, settings, [path for path, s in solves.items() if s.own_folder or s.builds_on]
        )
        return Output(list(solves), job, (study,), key, study.own_folder)

    def _output(self, job: str, inputs: list[str], arguments: tuple, more: object = None) -> Output:
        return Output(inputs, job, arguments, self._key(job, [arguments, more], inputs))

    def _key(self, job: str, settings: object, inputs: list[str]) -> Key:
        code = fingerprint(job.partition(":")[0].removeprefix("pass_sim."))
        return Key(self.out, digest([settings, code, __version__]), inputs)

    def _audit_samples(self) -> list[tuple[Solve, int]]:
        """Solves that use Algorithm 1, evenly spread over the run, each with one of its rows."""
        solves = [
            solve
            for solve in self.plan.solves.values()
            if "sca_backend" in solve.entry.scheme.settings and solve.drops.start == 0
        ]
        count = self.plan.config.audit.samples
        picks = [solves[i * len(solves) // count] for i in range(count if solves else 0)]
        return list(dict.fromkeys((solve, i % solve.drops.stop) for i, solve in enumerate(picks)))

    def _provenance(self) -> dict[str, Any]:
        config = self.plan.config
        studies = [study.model_dump(mode="json", exclude_defaults=True) for study in config.studies]
        return {
            "config": config.model_dump(mode="json") | {"studies": studies},
            "versions": versions(*_LIBRARIES.split()),
        }


def _made_of(path: Path) -> dict[str, Any] | None:
    """A picture and a page end with their key, or with their mark of being whole."""
    if path.suffix == ".parquet":
        return store.made_of(path)
    with suppress(OSError, ValueError):
        data = path.read_bytes()
        found = re.search(rb"pass-sim made (\{.*?\}\})", data)
        if found and data.rstrip().endswith((b"</html>", b"IEND\xaeB`\x82")):
            return json.loads(found[1])
    return None
