rule figure:
    """A study's figure, the numbers that it plots, and its table in LaTeX."""
    input:
        table=inputs.file("tables/{study}.parquet"),
    output:
        multiext(f"{at}figures/{{study}}", ".png", ".pdf", ".csv"),
        f"{at}tables/{{study}}.tex",
    log:
        f"{at}logs/figures/{{study}}.log",
    localrule: True
    run:
        jobs.run("pass_sim.figures.render:write_figure", input, output, log)
