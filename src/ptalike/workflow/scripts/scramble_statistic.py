from ptalike.workflow.job import running
from ptalike.analyses.correlations.nulls import open_scrambler, scramble_statistic
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.workflow.batches import batch_range

with running(snakemake) as job:
    scrambler = open_scrambler(read_dataset(job.input[0]), job.seed)
    batch = scramble_statistic(scrambler, job.wildcards.null, batch_range(job.wildcards.batch))
    write_dataset(batch, job.output[0])
