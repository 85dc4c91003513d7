# Applies to every run. Snakemake finds it through the `profiles` link beside the Snakefile.

# Outputs store the settings and the code, so Snakemake need keep no records.
rerun-triggers: [mtime]
drop-metadata: true
# Outputs are written atomically, so one that exists is whole.
ignore-incomplete: true
keep-incomplete: true
# pass-sim holds its own lock, which ends with the process and never needs --unlock.
nolock: true
# Each job starts its own process; Snakemake need not start a second Snakemake for it.
force-use-threads: true
scheduler: greedy
# Weighing every waiting job at each turn would take time quadratic in their number.
scheduler-subsample: 200
