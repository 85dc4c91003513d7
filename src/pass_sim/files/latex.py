"""A summary as LaTeX: a tabular for each study. Only a user's own labels can need a package."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

from pass_sim.files.atomic import write_text
from pass_sim.files.summaries import as_averaged, with_words
from pass_sim.labels import axis_label, meaning_of, parts_of, percent, scheme_labels, value_label

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SMALL, _ROUNDING = 1e-3, 1e-6  # a size that gets a power of ten; and a relative width
# Greek letters and signs, at which pdfLaTeX stops. Any other letter is left to the document.
_SIGN = re.compile("[\u0370-\u03ff\u2030-\u2bff]")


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
    cells = np.array([_cell(row, settings["skips_outages"]) for row in rows.to_dict("records")])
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
            *(["% Its mathematics may need the packages amsmath and amssymb."] if has_math else []),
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
    return "" if pd.isna(value) else f"${_number(value)}$"


def _number(value: float, form: str = "g") -> str:
    digits, _, exponent = f"{value:{form}}".partition("e")
    if not exponent:
        return digits
    return ("" if digits == "1" else f"{digits} \\times ") + f"10^{{{int(exponent)}}}"


def _cell(row: Any, skips_outages: bool) -> str:
    """An average that leaves the outages out never stands without them."""
    if not row["drops"] and np.isfinite(row["mean"]):  # a formula
        form = ".3e" if 0 < abs(row["mean"]) < _SMALL else ".4g"
        return f"${_number(row['mean'], form)}$"
    estimate = _estimate(row["mean"], row["ci_low"], row["ci_high"])
    if not (skips_outages and row["outage"] > 0):
        return estimate
    return f"{estimate} ({_latex(percent(row['outage']))} outage)"


def _estimate(mean: float, low: float, high: float) -> str:
    if not np.isfinite(mean):
        return {np.inf: r"$\infty$", -np.inf: r"$-\infty$"}.get(mean, "--")
    size = max(abs(mean), high if np.isfinite(high) else 0)
    if 0 < size < _SMALL:
        exponent = math.floor(math.log10(size))
        scaled = _estimate(*(each / 10.0**exponent for each in (mean, low, high))).strip("$")
        return f"$({scaled}) \\times 10^{{{exponent}}}$"
    digits = 2 - math.floor(math.log10(size)) if 0 < size < 0.1 else 2
    if not np.isfinite([low, high]).all():
        return f"${mean:.{digits}f}$"
    if high - low > _ROUNDING * size:  # or a narrow interval would read as none
        digits = max(digits, -math.floor(math.log10(high - low)))
    above, below = f"{high - mean:.{digits}f}", f"{mean - low:.{digits}f}"
    spread = f" \\pm {above}" if above == below else f"^{{+{above}}}_{{-{below}}}"
    return f"${mean:.{digits}f}{spread}$"


def _latex(label: str) -> str:
    def text(part: str) -> str:
        escaped = "".join(_LATEX.get(character, character) for character in part)
        return _SIGN.sub(lambda sign: f"{{{_spelt_out(sign[0])}}}", escaped)

    def mathematics(part: str) -> str:
        """Matplotlib also takes an & there, and any character."""
        part = re.sub(r"(?<!\\)&", r"\\&", part)
        return "$" + re.sub(r"[^\0-\x7f]", lambda other: in_mathematics(other[0]), part) + "$"

    def in_mathematics(character: str) -> str:
        spelt = _spelt_out(character) if _SIGN.match(character) else character
        return f"{{{spelt}}}" if spelt.startswith(r"\ensuremath") else f"{{\\mbox{{{spelt}}}}}"

    return "".join((mathematics if i % 2 else text)(part) for i, part in enumerate(parts_of(label)))


def _spelt_out(sign: str) -> str:
    return unicode_to_latex(sign, unknown_char_warning=False)
