# one solve per (scheme, point, shard) -> tables -> figures, summary -> report
#
# The config is config.yaml, or the file given with --configfile. Paths are relative to the results
# folder, which `--config out=DIR` chooses. The driver knows each job's inputs from the config, and
# has Snakemake remake an output whose stored settings are not the present ones.

from pass_sim.pipeline.driver import Driver

driver = Driver(workflow, config)
at = driver.prefix

if not driver.is_module:

    workdir: driver.out


rule all:
    default_target: True
    input:
        driver.targets,
    localrule: True


include: "workflow/rules/solve.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    driver.start()
