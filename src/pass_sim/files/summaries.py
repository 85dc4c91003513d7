"""A summary's rows, as a reader wants them."""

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


def as_averaged(summary: pd.DataFrame) -> pd.DataFrame:
    """With the median's columns in place of the mean's, for the studies that ask for it."""
    if "average" not in summary:
        return summary
    asked = summary.average == "median"
    return summary.assign(**{k: summary[k].mask(asked, summary[v]) for k, v in MEDIANS.items()})
