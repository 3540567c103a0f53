executor: slurm
jobs: 100
local-cores: 2
# Each retry adds a job's first memory and run time again.
retries: 2
latency-wait: 60

# Your cluster's settings. Without them SLURM uses your defaults.
# default-resources:
#   slurm_partition: short
#   slurm_account: my_account

# Needed where SLURM keeps no accounting database; Snakemake would wait for ever.
# slurm-status-command: squeue

# `ptalike run` adds a token to this name, by which it knows a killed run's jobs.
slurm-jobname-prefix: ptalike
slurm-pass-command-as-script: true

# The timing job has a node to itself.
set-resources:
  time_likelihoods:
    slurm_extra: "'--exclusive'"
