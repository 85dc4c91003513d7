rule table:
    """Apply the world's errors to a study's designs, and score them."""
    input:
        driver.inputs("tables/{study}.parquet"),
    output:
        f"{at}tables/{{study}}.parquet",
    log:
        f"{at}logs/tables/{{study}}.log",
    localrule: True
    run:
        driver.run(input, output, log)


rule summary:
    """Means, intervals and paired differences."""
    input:
        driver.inputs("summary.parquet"),
    output:
        multiext(f"{at}summary", ".parquet", ".csv", ".tex"),
    log:
        f"{at}logs/summary.log",
    localrule: True
    run:
        driver.run(input, output, log)


rule audit:
    """Check a sample of the compiled power allocations against CVXPY."""
    input:
        driver.inputs("audit.parquet"),
    output:
        f"{at}audit.parquet",
    log:
        f"{at}logs/audit.log",
    priority: 1
    localrule: True
    run:
        driver.run(input, output, log)
