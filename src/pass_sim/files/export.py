"""Results for other tools: flat CSV, MATLAB and LaTeX."""

import json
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
from pass_sim.files.atomic import atomic
from pass_sim.files.latex import write_latex

FORMATS = (".parquet", ".csv", ".mat", ".tex")
_SLOT_PARTS = ("serving", "sic_order", "phases_rad", "flexible_share", "weights", "common_shares")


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
    """With a byte order mark, which Excel needs for UTF-8. Text that a spreadsheet would run as a
    formula gets a leading apostrophe.
    """

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    with atomic(path) as temporary:
        frame.assign(**{name: frame[name].map(inert) for name in text}).to_csv(
            temporary, index=False, encoding="utf-8-sig"
        )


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
        elif pa.types.is_map(table[name].type):
            each = [dict(pairs) for pairs in values]
            for key in dict.fromkeys(key for one in each for key in one):
                yield f"{name}_{key}", _padded([one.get(key) for one in each])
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
    from matio import save_to_mat  # SciPy writes text in a form that Octave cuts short

    # MATLAB's arithmetic on integers rounds, so counts go out as doubles.
    variables: dict[str, Any] = {
        name: a.astype(float) if a.dtype.kind == "i" else a for name, a in arrays.items()
    }
    variables = {re.sub(r"\W", "_", name): array for name, array in variables.items()}
    for name in variables.keys() & {"slot_serving", "slot_sic_order"}:
        variables[name] = variables[name] + 1  # as a MATLAB scheme numbers them
    variables = {name: a[:, None] if a.ndim == 1 else a for name, a in variables.items()}
    variables["settings"] = json.dumps(settings)
    with atomic(path) as temporary:
        save_to_mat(str(temporary), variables, version="v7")
