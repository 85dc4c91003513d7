"""What the Snakefile calls, and how `pass-sim run` starts Snakemake.

Beyond Snakemake's API and its plugin interfaces, this uses the Snakefile's `workflow` object.
tests/pipeline/test_snakemake.py fails if any of that changes.
"""
