"""A summary as LaTeX: a tabular for each study, which needs no package."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pass_sim.files.atomic import write_text
from pass_sim.files.summaries import as_averaged, with_words
from pass_sim.labels import axis_label, meaning_of, parts_of, scheme_labels, value_label

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\N{MINUS SIGN}": "$-$",
}


def write_latex(summary: pd.DataFrame, settings: dict[str, Any], path: str | Path) -> None:
    """Averages with their 95% intervals. `settings` lists those of the studies."""
    known = {study["name"]: study for study in settings["studies"]}
    studies = with_words(summary).groupby("study", sort=False)
    write_text(path, "\n".join(_tabular(rows, known[name]) for name, rows in studies))


def _tabular(rows: pd.DataFrame, settings: dict[str, Any]) -> str:
    """A row for each point, and a column for each scheme. With one point, the schemes are rows."""
    rows = as_averaged(rows, settings)
    first, has_math = rows.iloc[0], settings["math"]
    swept = {"value": first.vary, settings["by"]: settings["by"]}
    keys = {column: key for column, key in swept.items() if key}
    labels = [_latex(label) for label in scheme_labels(settings).values()]
    cells = np.array([_estimate(*row) for row in rows[["mean", "ci_low", "ci_high"]].to_numpy()])
    quantity = settings["quantity"]
    if keys:
        head = [
            *(_latex(axis_label(meaning_of(key, settings))) for key in keys.values()),
            *labels,
        ]
        points = rows.iloc[:: len(labels)].to_dict("records")
        body = [
            [*(_value(key, point[column], has_math) for column, key in keys.items()), *each]
            for point, each in zip(points, cells.reshape(len(points), -1), strict=True)
        ]
        span = f"\\multicolumn{{{len(labels)}}}{{c}}{{{_latex(quantity)}}}"
        lines = [[*[""] * len(keys), span], head]
    else:
        lines = [["Scheme", _latex(quantity)]]
        body = [[label, cell] for label, cell in zip(labels, cells, strict=True)]
    names, average = max(len(keys), 1), settings["average"]
    return "\n".join(
        [
            f"% {first.study}: the {average}, with its 95% interval",
            f"\\begin{{tabular}}{{{'l' * names}{'r' * (len(body[0]) - names)}}}",
            *("\\hline", *map(_row, lines), "\\hline", *map(_row, body), "\\hline"),
            "\\end{tabular}\n",
        ]
    )


def _row(cells: list[str]) -> str:
    """LaTeX would take a leading [ or * as an option of the line break before it."""
    return ("{}" if cells[0].startswith(("[", "*")) else "") + " & ".join(cells) + r" \\"


def _value(key: str, value: Any, has_math: bool) -> str:
    if isinstance(value, str):
        return _latex(value_label(key, value, has_math))
    return "" if pd.isna(value) else f"${value:g}$"


def _estimate(mean: float, low: float, high: float) -> str:
    if not np.isfinite(mean):
        return {np.inf: r"$\infty$", -np.inf: r"$-\infty$"}.get(mean, "--")
    size = max(abs(mean), high if np.isfinite(high) else 0)
    digits = 2 - math.floor(math.log10(size)) if 0 < size < 0.1 else 2
    if not np.isfinite([low, high]).all():
        return f"${mean:.{digits}f}$"
    above, below = f"{high - mean:.{digits}f}", f"{mean - low:.{digits}f}"
    spread = f" \\pm {above}" if above == below else f"^{{+{above}}}_{{-{below}}}"
    return f"${mean:.{digits}f}{spread}$"


def _latex(label: str) -> str:
    return "".join(
        f"${part}$" if i % 2 else "".join(_LATEX.get(character, character) for character in part)
        for i, part in enumerate(parts_of(label))
    )
