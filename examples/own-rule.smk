# The whole workflow, and one more rule that reads a table:
#
#     pass-sim run -- --snakefile examples/own-rule.smk wins/power.csv

import pass_sim as ps


include: ps.SNAKEFILE


rule wins:
    """At each point of a study, the share of drops on which each scheme has the highest value."""
    input:
        table="tables/{study}.parquet",
    output:
        "wins/{study}.csv",
    localrule: True
    run:
        import pandas as pd

        rows = pd.read_parquet(input.table)
        best = rows.groupby(["value", "drop"], dropna=False).metric_value.transform("max")
        rows["wins"] = rows.metric_value == best
        rows.groupby(["value", "label"], dropna=False).wins.mean().to_csv(output[0])
