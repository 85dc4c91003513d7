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
        numbers="wins/{study}.csv",
        figure="wins/{study}.png",
    localrule: True
    run:
        import pandas as pd
        from matplotlib.figure import Figure

        rows = pd.read_parquet(input.table)
        best = rows.groupby(["value", "drop"], dropna=False).metric_value.transform("max")
        rows["wins"] = rows.metric_value == best
        wins = rows.groupby(["value", "label"], dropna=False).wins.mean()
        wins.to_csv(output.numbers)
        figure = Figure(figsize=(4.5, 3.8), dpi=200, layout="constrained")
        axes = wins.unstack().plot.bar(ax=figure.subplots(), stacked=True, rot=0, legend=False)
        axes.set(xlabel="Swept value", ylabel="Share of drops won")
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
        figure.savefig(output.figure)
