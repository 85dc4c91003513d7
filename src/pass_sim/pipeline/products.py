"""The outputs with fixed names, and when each is out of date.

Each takes a stamp as an input: an empty file named for a hash of the product's settings and code.
Making a stamp removes the product's other stamps, so any change, and any change back, is noticed.
"""

from functools import cached_property
from pathlib import Path
from typing import Any

from pass_sim import __version__
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.sources import PACKAGE, digest, fingerprint
from pass_sim.study.plan import Plan
from pass_sim.study.shards import Solve, versions

STATE = ".state"
_LIBRARIES = [
    "numpy",
    "scipy",
    "numba",
    "cvxpy",
    "clarabel",
    "pandas",
    "pyarrow",
    "matplotlib",
    "seaborn",
    "snakemake",
]


class Products:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.tables = [study.table for study in plan.studies.values()]
        self.pictures = {name: f"figures/{name}.png" for name in plan.studies}
        named = {name for study in plan.studies.values() for name in study.settings["schemes"]}
        self.custom_schemes = sorted(named - set(BUILT_IN))

    @cached_property
    def audit_samples(self) -> list[tuple[Solve, int]]:
        """Solves that use Algorithm 1, evenly spread over the run, each with one of its rows."""
        solves = [
            solve
            for solve in self.plan.solves.values()
            if "sca_backend" in solve.scheme.settings and solve.drops.start == 0
        ]
        count = self.plan.config.audit.samples
        picks = [solves[i * len(solves) // count] for i in range(count if solves else 0)]
        return list(dict.fromkeys((solve, i % solve.drops.stop) for i, solve in enumerate(picks)))

    @cached_property
    def provenance(self) -> dict[str, Any]:
        config = self.plan.config
        studies = [study.model_dump(exclude_defaults=True) for study in config.studies]
        return {
            "config": config.model_dump() | {"studies": studies},
            "versions": versions(*_LIBRARIES),
        }

    @property
    def stamps(self) -> list[str]:
        """They must be targets: Snakemake would not remake a missing input of an existing file."""
        shared = [
            self.summary_stamp(),
            self.claims_stamp(),
            self.audit_stamp(),
            self.report_stamp(),
        ]
        return [
            *shared,
            *map(self.table_stamp, self.plan.studies),
            *map(self.figure_stamp, self.plan.studies),
        ]

    def table_stamp(self, name: str) -> str:
        study = self.plan.studies[name]
        return _stamp(f"table-{name}", "study.tables", [study.settings, study.solve_paths])

    def figure_stamp(self, name: str) -> str:
        mine = set(self.plan.studies[name].settings["schemes"]) & set(self.custom_schemes)
        looks = [self.custom_schemes if mine else [], versions("matplotlib", "seaborn")]
        return _stamp(f"figure-{name}", "figures.render", looks)

    def summary_stamp(self) -> str:
        return _stamp("summary", "study.summary", self.tables)

    def claims_stamp(self) -> str:
        return _stamp("claims", "paper.verdicts", self.tables)

    def audit_stamp(self) -> str:
        samples = [(solve.path, row) for solve, row in self.audit_samples]
        settings = [samples, self.plan.config.audit.tolerance, versions("cvxpy", "clarabel")]
        return _stamp("audit", "paper.audit", settings)

    def report_stamp(self) -> str:
        template = digest((PACKAGE / "figures" / "report.html.j2").read_bytes())
        return _stamp("report", "figures.report", [self.provenance, template])


def write_stamp(path: str) -> None:
    for other in list(Path(path).parent.iterdir()):
        other.unlink()
    Path(path).touch()


def _stamp(product: str, module: str, settings: object) -> str:
    code = fingerprint(module, without=("schemes.registry",))
    return f"{STATE}/stamps/{product}/{digest([settings, code, __version__])}"
