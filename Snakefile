# drops -> one solve per (scheme, point, shard) -> tables -> figures, summary, claims -> report
#
# The config is config.yaml, or the file given with --configfile. Paths are relative to the results
# folder, which `--config out=DIR` chooses.

from pass_sim.pipeline.driver import Driver

driver = Driver(workflow)
plan, products = driver.plan, driver.products


workdir: driver.out


include: "workflow/rules/stamps.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.report.output,
        rules.summary.output,
        expand(rules.figure.output, study=plan.studies),
        products.tables,
        list(plan.solves),
        rules.claims.output,
        rules.audit.output,
        products.stamps,
    localrule: True


onstart:
    driver.start(workflow)


onsuccess:
    driver.succeed()
