"""report.html: one page that needs no other file."""

import base64
import io
import platform
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined
from ruamel.yaml import YAML

from pass_sim import __version__
from pass_sim.files import store
from pass_sim.files.atomic import write_text
from pass_sim.model.system import System
from pass_sim.paper.rules import FEWEST_DROPS, RULES

_CAPTIONS = {
    "sweep": "Mean sum rate, with an outage counted as zero, and its 95% interval.",
    "robustness": "Designs made for nominal positions, scored under Gaussian errors.",
    "convergence": "Mean over all drops, with its 95% band. Thin lines are the first drop.",
    "gain-map": "The pattern is finer than a pixel, so the titles give the exact gains.",
    "gap": "Gaps under 0.001 bit/s/Hz are drawn at 0.001. An outage counts as zero rate.",
}


def write_report(
    claims: str,
    summary: str,
    audit: str,
    pictures: dict[str, str],
    provenance: dict[str, Any],
    path: str,
) -> None:
    rows = store.read(summary).to_pandas()
    studies = [
        {
            **settings,
            "caption": _CAPTIONS[settings["kind"]],
            "changes": _changes(settings["system"]),
            "picture": base64.b64encode(Path(pictures[settings["name"]]).read_bytes()).decode(),
            "rows": rows[rows.study == settings["name"]].to_dict("records"),
        }
        for settings in store.about(summary)["settings"]["studies"]
    ]
    verdicts = pd.read_csv(claims, dtype={"figure": str}, keep_default_na=False)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["number"] = _number
    template = Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        claims=verdicts.to_dict("records"),
        counts=verdicts.verdict.value_counts().to_dict(),
        rules=RULES,
        fewest_drops=FEWEST_DROPS,
        studies=studies,
        audit=store.read(audit).to_pylist(),
        tolerance=store.about(audit)["settings"]["tolerance"],
        seed=provenance["config"]["seed"],
        config=_as_yaml(provenance["config"]),
        versions={"pass-sim": __version__, "Python": platform.python_version()}
        | provenance["versions"],
        machine=f"{platform.system()} {platform.machine()}",
    )
    write_text(path, page)


def _changes(system: dict[str, Any]) -> str:
    paper = System().model_dump()
    return ", ".join(f"{key} = {value:g}" for key, value in system.items() if value != paper[key])


def _number(value: Any, form: str = ".2f") -> str:
    return (
        "" if value == "" or pd.isna(value) else format(float(value), form).replace("-", "\u2212")
    )


def _as_yaml(data: dict[str, Any]) -> str:
    text, yaml = io.StringIO(), YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, text)
    return text.getvalue()
