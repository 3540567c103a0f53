executor: local
cores: all
# `ptalike run` keeps the jobs within the machine's memory. For a lower limit:
# resources:
#   mem_mb: 8000
