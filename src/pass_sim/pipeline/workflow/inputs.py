"""The rules' input functions. They tell Snakemake to judge a file by its settings, not its age."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from pass_sim.pipeline.cluster.node import is_batch
from pass_sim.pipeline.workflow.context import Context

if TYPE_CHECKING:
    from pass_sim.solving.shards import Solve


class Inputs:
    def __init__(self, context: Context) -> None:
        self._context = context

    def file(self, pattern: str) -> Callable[[Any], str]:
        """One output of another rule, such as "tables/{study}.parquet"."""
        return lambda wildcards: self._marked([self._planned(pattern.format(**wildcards))])[0]

    def of_every_study(self, pattern: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: self._marked(
            pattern.format(study=name) for name in self._context.session.plan.studies
        )

    def drops_of_solve(self, wildcards: Any) -> list[str]:
        """A solve's own name says which users it is for, so a newer file of them reruns nothing."""
        paths = [solve.drops.users_file for solve in self._solves(wildcards)]
        return self._marked(self._needed(wildcards, paths), self._context.forces_solves)

    def parents_of_solve(self, wildcards: Any) -> list[str]:
        """A batch holds the parents of its solves, but for those that many may share."""
        holds_them, solves = is_batch(f"solves/{wildcards.job}"), self._solves(wildcards)
        paths = [p.path for s in solves for p in (s.shared_parents if holds_them else s.parents)]
        return self._marked(self._needed(wildcards, paths))

    def solves_of_study(self, wildcards: Any) -> list[str]:
        return self._inputs_of(f"tables/{wildcards.study}.parquet")

    def solves_to_audit(self, wildcards: Any) -> list[str]:
        return self._inputs_of("audit.parquet")

    def gaps_in_the_cache(self, wildcards: Any) -> list[str]:
        """What is out of date, although nothing that is made from it is."""
        self._context.begin()
        outputs = self._context.session.outputs
        asked = {"report.html", *(p for stale in outputs.stale for p in outputs.inputs_of(stale))}
        return self._marked(path for path in outputs.stale if path not in asked)

    def _inputs_of(self, path: str) -> list[str]:
        return self._marked(self._context.session.outputs.inputs_of(self._planned(path)))

    def _solves(self, wildcards: Any) -> "list[Solve]":
        """Those of a job. A cluster's node plans nothing, since its batch is in a file."""
        context, path = self._context, f"solves/{wildcards.job}"
        context.begin()
        if not is_batch(path):
            return [context.session.plan.solves[self._planned(path)]]
        batch = context.cluster.batches.get(path) if context.cluster else None
        return [piece.solve for piece in batch.pieces] if batch else []

    def _needed(self, wildcards: Any, paths: list[str]) -> list[str]:
        """Snakemake would redo a finished solve if it had to make one of its inputs again."""
        context, solve = self._context, f"solves/{wildcards.job}"
        if is_batch(solve) or not context.workflow.is_main_process:
            return paths
        stale, asked = context.session.outputs.stale, context.workflow.dag_settings
        if solve in stale or solve in asked.forcerun or context.forces_solves or asked.forcetargets:
            return paths
        return [path for path in paths if path not in stale]

    def _planned(self, path: str) -> str:
        session = self._context.session
        if path not in session.plan.solves and path not in session.outputs.by_path:
            raise WorkflowError(f"no study of this config makes {path}.")
        return path

    def _marked(self, paths: Iterable[str], forced: bool | None = None) -> list[str]:
        """The age of a file that is current says nothing. One that is remade passes that on.

        Nor may a file that is `forced` be ancient: Snakemake would then overlook all that follows.
        """
        context = self._context
        forced = context.workflow.dag_settings.forcerun if forced is None else forced
        context.begin()
        if context.cluster:  # the batches stand in for the solves that they make
            paths = [made for path in paths for made in context.cluster.markers.get(path, [path])]
        paths = list(dict.fromkeys(paths))
        if not context.workflow.is_main_process or forced:
            return [context.prefix + path for path in paths]
        stale = context.session.outputs.stale
        return [
            context.prefix + path if path in stale else ancient(context.prefix + path)
            for path in paths
        ]
