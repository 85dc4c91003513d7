rule figure:
    """A study's figure, and the numbers that it plots."""
    input:
        table=inputs.file("tables/{study}.parquet"),
    output:
        multiext(f"{at}figures/{{study}}", ".png", ".pdf", ".csv"),
    log:
        f"{at}logs/figures/{{study}}.log",
    localrule: True
    run:
        jobs.run("pass_sim.figures.render:write_figure", input, output, log)
