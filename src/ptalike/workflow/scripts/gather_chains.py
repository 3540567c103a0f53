from ptalike.workflow.job import running
from ptalike.workflow.sampling import stored_chains

with running(snakemake) as job:
    job.publish(*stored_chains(job, snakemake.params.code).gather())
