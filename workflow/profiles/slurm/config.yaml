# Solves go to the queue in batches. The other rules are small, and run where the run was started.
executor: slurm
jobs: 50 # at once; it is also the most batches that one scheme is split into
retries: 2 # after a failure. A job that meets its time limit goes on without using one.
latency-wait: 30
local-cores: 2

# squeue works with or without an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
slurm-logdir: logs/slurm
