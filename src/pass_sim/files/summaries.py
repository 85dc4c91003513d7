"""A summary's rows, as a reader wants them."""

from typing import Any

import pandas as pd

MEDIANS = {"mean": "median", "ci_low": "median_low", "ci_high": "median_high"} | {
    name: f"median_{name}" for name in ("bound", "difference", "difference_low", "difference_high")
}


def with_words(summary: pd.DataFrame) -> pd.DataFrame:
    """Parquet holds a swept word under its key's name alone. This puts it in `value` too."""
    values = summary.value
    for key in set(summary.vary) & set(summary.columns):
        if (words := (summary.vary == key) & summary.value.isna()).any():
            values = values.astype(object).mask(words, summary[key])
    return summary.assign(value=values)


def as_averaged(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """One study's, with the median's columns in place of the mean's if it asks for that."""
    if settings["average"] == "mean":
        return rows
    return rows.assign(**{mean: rows[median] for mean, median in MEDIANS.items()})
