from ptalike.workflow.job import running
from ptalike.workflow.sampling import stored_chains

with running(snakemake) as job:
    stored_chains(job, snakemake.params.code).run_one(job.wildcards.pair, int(job.wildcards.chain))
