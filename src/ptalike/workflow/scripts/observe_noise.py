from ptalike.workflow.job import running
from ptalike.analyses.refits.batch import observe
from ptalike.config.bases import BasisSettings
from ptalike.config.study import Campaign
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import write_dataset

with running(snakemake) as job:
    array, campaign = read_stored_array(job.input.array), job.settings("campaign", Campaign)
    custom = read_correlations(job.correlation_files, array.names, array.positions)
    observed = observe(array, job.settings("spectrum", BasisSettings), campaign, job.seed, custom)
    write_dataset(observed, job.output[0])
