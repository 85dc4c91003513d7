"""The glue to Snakemake: jobs, their processes, the lock and the progress display."""

DEFAULT_OUT = "results"
