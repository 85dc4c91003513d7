rule figure:
    """A study's figure, and the numbers that it plots."""
    input:
        driver.inputs("figures/{study}.png"),
    output:
        multiext(f"{at}figures/{{study}}", ".png", ".pdf", ".csv"),
    log:
        f"{at}logs/figures/{{study}}.log",
    localrule: True
    run:
        driver.run(input, output, log)
