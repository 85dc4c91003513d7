# drops -> one solve per (scheme, point, shard) -> tables -> summary, figures -> report
#
# The config is config.yaml, or the file given with --configfile. Paths are relative to the results
# folder, which `--config out=DIR` chooses. docs/workflow.md shows how to add a rule of your own.

from pass_sim.pipeline.workflow.context import Context
from pass_sim.pipeline.workflow.inputs import Inputs
from pass_sim.pipeline.workflow.jobs import Jobs

context = Context(workflow, config)
inputs = Inputs(context)  # a file is remade if its stored settings are not the present ones
jobs = Jobs(context)  # each runs one function of src/pass_sim, in a process of its own
at = context.prefix  # empty, unless this workflow is a module of another

if not context.is_module:

    workdir: context.out


rule all:
    default_target: True
    input:
        report=inputs.file("report.html"),
        cache=inputs.gaps_in_the_cache,
    localrule: True


include: "workflow/rules/drops.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    context.on_start()
