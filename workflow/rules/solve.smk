# These files are named for a hash of their settings and code, so their age does not matter.


def solve_of(wildcards):
    return plan.solves[f"solves/{wildcards.shard}.parquet"]


rule drops:
    output:
        "drops/{shard}.parquet",
    log:
        "logs/drops/{shard}.log",
    localrule: True
    run:
        driver.run("study.solving:write_drops", log, plan.drops[output[0]])


rule solve:
    input:
        drops=lambda w: ancient(solve_of(w).drops.path),
        parents=lambda w: [ancient(parent.path) for parent in solve_of(w).parents],
    output:
        "solves/{shard}.parquet",
    log:
        "logs/solves/{shard}.log",
    group:
        "solve"
    threads: 1
    resources:
        mem_mb=lambda w, attempt: 1000 * attempt,
        runtime=lambda w, attempt: 10 * attempt**2,
    run:
        driver.run("study.solving:write_solve", log, solve_of(wildcards))
