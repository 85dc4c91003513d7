"""report.html: one page that needs no other file, and opens with what the run found."""

import base64
import io
import json
import math
import platform
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from ruamel.yaml import YAML

from pass_sim import __version__
from pass_sim.figures.findings import finding_of, heading_of
from pass_sim.files import store
from pass_sim.files.atomic import write_text
from pass_sim.files.summaries import as_averaged, with_words
from pass_sim.harness.entry import BLIND
from pass_sim.harness.selection import SELECTS
from pass_sim.labels import (
    as_text,
    axis_label,
    meaning_of,
    percent,
    scheme_labels,
    setting,
    value_label,
)
from pass_sim.model.goals.objectives import MAXIMISE
from pass_sim.model.system import System
from pass_sim.optim.solver import Solver
from pass_sim.sources import PACKAGE
from pass_sim.study.agreement import FALSE_ALARM
from pass_sim.study.cautions import ruled_by_few, warnings_in
from pass_sim.study.metrics import Metric, metric_of
from pass_sim.study.summary import quantity_label

_CAPTIONS = {
    "sweep": "{Average}s with 95% intervals. {rule}",
    "robustness": "Designs scored under errors: {average}s with 95% intervals. {rule}",
    "cdf": "The distribution over drops. {tail}",
    "layout": "The first drop, from above, with no errors. Antennas of all time slots are shown.",
    "convergence": (
        "The value that each scheme reports as it searches: the mean over all drops, with its "
        "95% band, and as a thin line the first drop. That value is in the physics that the scheme "
        "designs for, with no errors, and an outage is not counted as zero. Where the final design "
        "is scored otherwise, a dotted level gives that score. The axis ends where 90% of the "
        "drops have stopped."
    ),
    "gain-map": (
        "Without any errors. The pattern is finer than a pixel, so the titles give the exact gains."
    ),
    "beam-map": (
        "Each stream's power with its precoder, in the first drop and without any errors. The "
        "pattern is finer than a pixel, so the titles give the exact powers."
    ),
    "rate-region": (
        "Each point is the two users' mean rates at one value of the sweep, with 95% intervals. "
        "An outage counts as zero. The table gives the study's metric."
    ),
    "timeline": "At each step, the mean over the walks. {rule} The table is for whole walks.",
    "gap": "The axis is linear from 0 to 0.001 bit/s/Hz, and logarithmic beyond. {rule}",
}
_OF_CHECKS = (
    " A right formula is said to disagree with its markers in at most one study in "
    f"{1 / FALSE_ALARM:,.0f}, however many points it has."
)


def write_page(
    out: Path, template: str, provenance: dict[str, Any], made: dict[str, Any], **more: Any
) -> None:
    """`template` extends report.html.j2, and is given `more`."""
    rows = with_words(store.read(out / "summary.parquet").to_pandas())
    studies = store.about(out / "summary.parquet")["settings"]["studies"]
    environment = Environment(
        loader=FileSystemLoader(PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(number=_number, percent=percent)
    sections = [_section(out, study, rows[rows.study == study["name"]]) for study in studies]
    headings = Counter(section["heading"] for section in sections)
    for section in (each for each in sections if headings[each["heading"]] > 1):
        section["heading"] += f" ({section['name']})"
    page = environment.get_template(template).render(
        studies=sections,
        made=json.dumps(made),
        seed=provenance["config"]["seed"],
        config=_as_yaml(provenance["config"]),
        versions={"pass-sim": __version__, "Python": platform.python_version()}
        | provenance["versions"],
        machine=f"{platform.system()} {platform.machine()}",
        **more,
    )
    write_text(out / "report.html", page)


def _section(out: Path, settings: dict[str, Any], rows: pd.DataFrame) -> dict[str, Any]:
    metric, average, rows = metric_of(settings), settings["average"], as_averaged(rows, settings)
    picture = (out / f"figures/{settings['name']}.png").read_bytes()
    records, size = rows.to_dict("records"), rows["mean"].abs().replace(math.inf, 0).max()
    count, more = (
        len(settings["schemes"]),
        (settings["drops"] >= 10**5) + (settings["drops"] >= 10**7),
    )
    names = dict(zip(settings["schemes"], map(as_text, settings["entry_labels"]), strict=True))
    swept = {"value": settings["vary"], settings["by"]: settings["by"]}
    swept = {column: meaning_of(key, settings) for column, key in swept.items() if key}
    for row in records:
        at = [(key, row[column], settings["math"]) for column, key in swept.items()]
        row["label"] = names[row["scheme"]]
        row["cells"] = [as_text(value_label(*each)) for each in at]
        row["where"] = ", ".join(as_text(setting(*each)) for each in at)
        row["is_formula"] = row["scheme"] in settings["formulas"]
    method = _CAPTIONS[settings["kind"]]
    if any(formula["checks"] for formula in settings["formulas"].values()):
        method += _OF_CHECKS
    if settings["has_walks"] and settings["kind"] != "timeline":
        method = method.replace("over drops", "over all steps").replace("first drop", "first step")
        method += " Each walk is one sample of a mean."
    method = method if settings["figure"]["bands"] else method.replace(" with 95% intervals", "")
    return settings | {
        "heading": heading_of(settings),
        "finding": finding_of(settings, rows),
        "heads": [as_text(axis_label(key)) for key in swept.values()],
        "method": method.format(
            rule=metric.rule,
            tail=_outages_in_a_cdf(metric),
            average=average,
            Average=average.title(),
        ),
        "blind": _marked(settings, BLIND),
        "selecting": _marked(settings, SELECTS),
        "quantity": as_text(quantity_label(settings | {"average": "mean"})),
        "form": f".{2 + more}f"
        if 1 <= size < 1e5 and settings["metric"] != "seconds"
        else f".{3 + more}g",
        "setting": _setting(settings),
        "picture": base64.b64encode(picture).decode(),
        "reference": names[settings["compare_to"]],
        "labels": [as_text(label) for label in scheme_labels(settings).values()],
        "skewed": [
            (row, said)
            for row in records
            if (said := ruled_by_few(row["top_share"])) and average == "mean"
        ],
        "warnings": list(warnings_in(out / f"tables/{settings['name']}.parquet").values()),
        "rows": records,
        "points": [records[i : i + count] for i in range(0, len(records), count)],
    }


def _marked(settings: dict[str, Any], mark: str) -> list[str]:
    notes = zip(settings["entry_labels"], settings["notes"], strict=True)
    return [as_text(label) for label, note in notes if mark in note]


def _outages_in_a_cdf(metric: Metric) -> str:
    if not metric.skips_outages:
        return metric.rule
    if metric.sense == MAXIMISE:
        return "An outage counts as lower than any value, so a curve may start above 0."
    return "An outage counts as higher than any value, so a curve may stop short of 1."


def _setting(settings: dict[str, Any]) -> str:
    """The main sizes, and whatever differs from the defaults."""
    usual = System().model_dump() | Solver().model_dump()
    always = ("waveguides", "antennas", "power_dbm")
    keys = settings["system"] | settings["solver"]
    parts = [
        as_text(
            setting(
                meaning_of(key, settings) if key in settings["system"] else f"solver.{key}", value
            )
        )
        for key, value in keys.items()
        if key in always or value != usual[key]
    ]
    if isinstance(settings["users"], str) and settings["users"] != "random":
        parts.append(f"users from {Path(settings['users']).name}")
    if (listeners := settings["listeners"]) != "random":
        where = f"from {Path(listeners).name}" if isinstance(listeners, str) else f"at {listeners}"
        parts.append(f"listeners {where}")
    return ", ".join(parts)


def _number(value: Any, form: str = ".2f") -> str:
    text = "" if pd.isna(value) else format(float(value), form)
    return text.replace("-", "\N{MINUS SIGN}").replace("inf", "∞")


def _as_yaml(data: dict[str, Any]) -> str:
    text, yaml = io.StringIO(), YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, text)
    return text.getvalue()
