from ptalike.workflow.job import running
from ptalike.analyses.correlations import NullModel
from ptalike.analyses.correlations.null_model import Fit, draw_parameters
from ptalike.config.bases import BasisSettings
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import write_dataset

with running(snakemake) as job:
    settings, bases = job.settings("settings", NullModel), job.settings("spectrum", BasisSettings)
    fit = Fit.of(read_stored_array(job.input[0]), bases, settings)
    write_dataset(draw_parameters(fit, settings, job.seed), job.output[0])
