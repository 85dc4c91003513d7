"""Results for other tools: flat CSV, MATLAB and LaTeX."""

import json
import math
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.files.atomic import atomic, write_text

FORMATS = (".parquet", ".csv", ".mat", ".tex")
MEDIANS = {"mean": "median", "ci_low": "median_low", "ci_high": "median_high"} | {
    name: f"median_{name}" for name in ("bound", "difference", "difference_low", "difference_high")
}
_SLOT_PARTS = ("serving", "sic_order", "phases_rad", "flexible_share", "weights", "common_shares")
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def check_target(path: Path, formats: tuple[str, ...] = FORMATS) -> None:
    if path.suffix.lower() not in formats or path.is_dir():
        raise PassSimError(f"cannot write {path}; give a file that ends in {' or '.join(formats)}.")


def export(table: pa.Table, settings: dict[str, Any], path: Path) -> None:
    """Write a results table or a summary, in the format that the path's ending names."""
    check_target(path)
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        store.write(path, [table], settings)
    elif suffix == ".mat":
        _write_mat(dict(_arrays(table)), settings, path)
    elif suffix == ".csv":
        write_csv(_flattened(dict(_arrays(table))), path)
    elif "ci_low" in table.column_names:
        write_latex(table.to_pandas(), settings, path)
    else:
        raise PassSimError("only a summary fits a LaTeX table; export summary.parquet.")


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    with atomic(path) as temporary:
        frame.assign(**{name: frame[name].map(inert) for name in text}).to_csv(
            temporary, index=False
        )


def write_latex(summary: pd.DataFrame, settings: dict[str, Any], path: str | Path) -> None:
    """One tabular for each study: averages with their 95% intervals. It needs no package."""
    lines = []
    seconds = {study["name"]: study.get("by") for study in settings.get("studies", [])}
    for name, study in as_averaged(with_words(summary)).groupby("study", sort=False):
        firsts = study.drop_duplicates("scheme").to_dict("records")
        labels = [with_note(row.get("label", row["scheme"]), row.get("note")) for row in firsts]
        keys = {"value": study.vary.iloc[0] or name} | (
            {by: by} if (by := seconds.get(name)) else {}
        )
        metric = study.metric.iloc[0] if "metric" in study else "sum_rate"
        average = study.average.iloc[0] if "average" in study else "mean"
        lines += [
            f"% {name}: {average} {metric!r}, with its 95% interval",
            f"\\begin{{tabular}}{{{'l' * len(keys)}{'r' * len(labels)}}}",
            "\\hline",
            " & ".join(map(_latex, [*keys.values(), *labels])) + r" \\ \hline",
        ]
        for values, point in study.groupby(list(keys), dropna=False, sort=False):
            cells = [_estimate(*row) for row in point[["mean", "ci_low", "ci_high"]].to_numpy()]
            lines.append(" & ".join([*map(_value, values), *cells]) + r" \\")
        lines += ["\\hline", "\\end{tabular}", ""]
    write_text(path, "\n".join(lines))


def with_words(summary: pd.DataFrame) -> pd.DataFrame:
    """Parquet holds a swept word under its key's name alone. This puts it in `value` too."""
    values = summary.value
    for key in set(summary.vary) & set(summary.columns):
        if (words := (summary.vary == key) & summary.value.isna()).any():
            values = values.astype(object).mask(words, summary[key])
    return summary.assign(value=values)


def as_averaged(summary: pd.DataFrame) -> pd.DataFrame:
    """With the median's columns in place of the mean's, for the studies that ask for it."""
    if "average" not in summary:
        return summary
    asked = summary.average == "median"
    return summary.assign(**{k: summary[k].mask(asked, summary[v]) for k, v in MEDIANS.items()})


def with_note(label: str, note: str | None) -> str:
    return f"{label} ({note})" if note and note not in label else label


def _value(value: Any) -> str:
    if isinstance(value, str):
        return f"{{{_latex(value)}}}"  # so that a leading [ or * is not taken as an option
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


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _arrays(table: pa.Table) -> Iterator[tuple[str, np.ndarray]]:
    """Each column as an array with a row for each of the table's, padded with NaN."""
    for name in table.column_names:
        values = table[name].to_pylist()
        if name == "violations" and pa.types.is_list(table[name].type):
            yield name, np.array([" ".join(names) for names in values], dtype=object)
        elif name == "slots":
            yield "activation", np.array([slots[0]["activation"] for slots in values], dtype=object)
            for part in _SLOT_PARTS:
                given = [[slot.get(part) for slot in slots] for slots in values]
                if any(map(any, given)):
                    yield f"slot_{part}", _padded(given)
            for stream, part in product(("common", "extra"), ("re", "im")):
                sent = [[slot.get(f"{stream}_precoder") for slot in slots] for slots in values]
                if any(map(any, sent)):
                    yield (
                        f"slot_{stream}_{part}",
                        _padded([[w and w[part] for w in s] for s in sent]),
                    )
            # The other columns say all there is to say about one slot with powers.
            if any(len(slots) > 1 or slots[0]["powers_w"] is None for slots in values):
                for part in ("share", "positions_m", "powers_w", "precoder_re", "precoder_im"):
                    yield f"slot_{part}", _padded([[s[part] for s in slots] for slots in values])
        elif pa.types.is_list(table[name].type):
            yield name, _padded(values)
        else:
            column = table[name]
            is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
            yield name, (column.fill_null("") if is_text else column).to_numpy()


def _padded(nested: Any) -> np.ndarray:
    if not isinstance(nested, list) or all(isinstance(item, float | int) for item in nested):
        return np.array(np.nan if nested is None else nested, dtype=float)
    parts = [_padded(item) for item in nested]
    depth = max(part.ndim for part in parts)
    parts = [part.reshape(part.shape + (1,) * (depth - part.ndim)) for part in parts]
    whole = np.full((len(parts), *map(max, zip(*(p.shape for p in parts), strict=True))), np.nan)
    for i, part in enumerate(parts):
        whole[i : i + 1][(slice(None), *(slice(size) for size in part.shape))] = part
    return whole


def _flattened(arrays: dict[str, np.ndarray]) -> pd.DataFrame:
    """`rates` becomes `rates_0`, `rates_1` and so on. Traces are left out: they are too long."""
    return pd.DataFrame(
        {
            "_".join([name, *map(str, index)]): array[(slice(None), *index)]
            for name, array in arrays.items()
            if "trace" not in name
            for index in np.ndindex(array.shape[1:])
        }
    )


def _write_mat(arrays: dict[str, np.ndarray], settings: dict[str, Any], path: Path) -> None:
    from scipy.io import savemat

    # MATLAB's arithmetic on integers rounds, so counts go out as doubles.
    variables = {name: a.astype(float) if a.dtype.kind == "i" else a for name, a in arrays.items()}
    variables = {re.sub(r"\W", "_", name): array for name, array in variables.items()}
    for name in variables.keys() & {"slot_serving", "slot_sic_order"}:
        variables[name] = variables[name] + 1  # as a MATLAB scheme numbers them
    with atomic(path) as temporary, temporary.open("wb") as file:
        savemat(file, variables | {"settings": json.dumps(settings)}, oned_as="column")
