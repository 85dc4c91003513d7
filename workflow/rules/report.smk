rule report:
    """The report, and the verdicts on the paper's claims."""
    input:
        driver.inputs("report.html"),
    output:
        f"{at}report.html",
        f"{at}claims.csv",
    log:
        f"{at}logs/report.log",
    localrule: True
    run:
        driver.run(input, output, log)
