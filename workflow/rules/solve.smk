rule solve:
    """Solve one shard, into a file named for its settings. On a cluster, solve a batch of them."""
    input:
        driver.inputs("solves/{job}"),
    output:
        f"{at}solves/{{job}}",
    log:
        f"{at}logs/solves/{{job}}.log",
    priority: driver.priority
    threads: driver.resource("threads", 1)
    resources:
        mem_mb=driver.resource("mem_mb", 1000),
        runtime=driver.resource("runtime"),
        gpu=driver.resource("gpu"),
        slurm_partition=driver.resource("slurm_partition"),
    run:
        driver.run(input, output, log)


driver.solves_with(rules.solve)
