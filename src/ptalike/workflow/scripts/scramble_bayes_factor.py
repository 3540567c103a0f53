from ptalike.workflow.job import running
from ptalike.analyses.correlations import NullModel
from ptalike.analyses.correlations.null_model import Fit
from ptalike.analyses.correlations.nulls import scramble_bayes_factor
from ptalike.config.bases import BasisSettings
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.workflow.batches import batch_range

with running(snakemake) as job:
    settings, bases = job.settings("settings", NullModel), job.settings("spectrum", BasisSettings)
    fit = Fit.of(read_stored_array(job.input.array), bases, settings)
    stored, indices = read_dataset(job.input.draws), batch_range(job.wildcards.batch)
    batch = scramble_bayes_factor(fit, stored, job.seed, job.wildcards.null, indices)
    write_dataset(batch, job.output[0])
