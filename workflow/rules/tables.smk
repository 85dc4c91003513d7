rule table:
    """Apply the world's errors to a study's designs, and score them."""
    input:
        solves=inputs.solves_of_study,
    output:
        f"{at}tables/{{study}}.parquet",
    log:
        f"{at}logs/tables/{{study}}.log",
    localrule: True
    run:
        jobs.run("pass_sim.study.tables:write_table", input, output, log)


rule summary:
    """Means, intervals and paired differences."""
    input:
        tables=inputs.of_every_study("tables/{study}.parquet"),
    output:
        multiext(f"{at}summary", ".parquet", ".csv", ".tex"),
    log:
        f"{at}logs/summary.log",
    localrule: True
    run:
        jobs.run("pass_sim.study.summary:write_summary", input, output, log)


rule audit:
    """Check a sample of the compiled power allocations against CVXPY."""
    input:
        solves=inputs.solves_to_audit,
    output:
        f"{at}audit.parquet",
    log:
        f"{at}logs/audit.log",
    priority: 1
    localrule: True
    run:
        jobs.run("pass_sim.paper.audit:write_audit", input, output, log)
