rule table:
    input:
        lambda w: plan.studies[w.study].solve_paths,
        lambda w: products.table_stamp(w.study),
    output:
        "tables/{study}.parquet",
    log:
        "logs/tables/{study}.log",
    localrule: True
    run:
        driver.run("study.tables:write_table", log, plan.studies[wildcards.study])


rule summary:
    input:
        products.tables,
        products.summary_stamp(),
    output:
        multiext("summary", ".parquet", ".csv", ".tex"),
    log:
        "logs/summary.log",
    localrule: True
    run:
        driver.run("study.summary:write_summary", log, products.tables, *output)


rule audit:
    input:
        [solve.path for solve, _ in products.audit_samples],
        products.audit_stamp(),
    output:
        "audit.parquet",
    log:
        "logs/audit.log",
    priority: 1
    localrule: True
    params:
        tolerance=plan.config.audit.tolerance,
    run:
        driver.run("paper.audit:write_audit", log, products.audit_samples, *params, *output)
