executor: slurm
jobs: 50
retries: 2 # the solve rule asks for more memory and time on each
latency-wait: 30

# Solves take seconds, so each SLURM job runs a batch of them, two at a time.
# The other rules are small, and run where pass-sim was started.
group-components: [solve=20]
cores: 2
local-cores: 2

# squeue works with or without an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
slurm-logdir: logs/slurm
