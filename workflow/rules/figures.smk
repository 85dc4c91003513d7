rule figure:
    input:
        table="tables/{study}.parquet",
        stamp=lambda w: products.figure_stamp(w.study),
    output:
        multiext("figures/{study}", ".pdf", ".png"),
    log:
        "logs/figures/{study}.log",
    localrule: True
    run:
        driver.run(
            "figures.render:write_figure", log, input.table, products.custom_schemes, *output
        )
