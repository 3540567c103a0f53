from ptalike.workflow.job import running
from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.inference.marginal.table import noise_table
from ptalike.storage.array_file import read_stored_pulsar
from ptalike.storage.netcdf import write_dataset

with running(snakemake) as job:
    table = noise_table(
        *read_stored_pulsar(job.input[0], job.wildcards.pulsar),
        job.settings("spectrum", BasisSettings),
        job.settings("grid", GridSettings),
        job.settings("marginalise", MarginaliseSettings),
    )
    write_dataset(table, job.output[0])
