rule solve:
    """One scheme's designs at one point, for one shard of drops. On a cluster, a batch of those.

    The file is named for a hash of its settings. `parents` are the designs that it starts from.
    """
    input:
        drops=inputs.drops_of_solve,
        parents=inputs.parents_of_solve,
    output:
        f"{at}solves/{{job}}",
    log:
        f"{at}logs/solves/{{job}}.log",
    priority: jobs.priority
    threads: jobs.resource("threads", 1)
    resources:
        mem_mb=jobs.resource("mem_mb", 1000),
        mem_mb_per_cpu=jobs.resource("mem_mb_per_cpu"),
        runtime=jobs.resource("runtime"),
        gpu=jobs.resource("gpu"),
        slurm_partition=jobs.resource("slurm_partition"),
    run:
        jobs.run("pass_sim.solving.job:solve_pieces", input, output, log)


context.solve_rule = rules.solve.rule
