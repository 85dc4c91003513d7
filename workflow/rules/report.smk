rule claims:
    input:
        products.tables,
        products.claims_stamp(),
    output:
        "claims.csv",
    log:
        "logs/claims.log",
    localrule: True
    run:
        driver.run("paper.verdicts:write_claims", log, products.tables, *output)


rule report:
    input:
        list(products.pictures.values()),
        products.report_stamp(),
        data=["claims.csv", "summary.parquet", "audit.parquet"],
    output:
        "report.html",
    log:
        "logs/report.log",
    localrule: True
    run:
        driver.run(
            "figures.report:write_report",
            log,
            *input.data,
            products.pictures,
            products.provenance,
            *output,
        )
