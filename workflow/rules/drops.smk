rule drops:
    """Draw one set of users, or copy it from a users file. All solves on those users share it."""
    output:
        f"{at}drops/{{users}}.parquet",
    log:
        f"{at}logs/drops/{{users}}.log",
    priority: 2
    localrule: True
    run:
        jobs.run("pass_sim.solving.drops:write_drops", input, output, log)
