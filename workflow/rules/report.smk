rule report:
    """The report, and the verdicts on the paper's claims."""
    input:
        tables=inputs.of_every_study("tables/{study}.parquet"),
        figures=inputs.of_every_study("figures/{study}.png"),
        summary=inputs.file("summary.parquet"),
        audit=inputs.file("audit.parquet"),
    output:
        f"{at}report.html",
        f"{at}claims.csv",
    log:
        f"{at}logs/report.log",
    localrule: True
    run:
        jobs.run("pass_sim.paper.report:write_report", input, output, log)
