from ptalike.workflow.job import running
from ptalike.analyses.correlations import Measurements
from ptalike.analyses.correlations.measure import measure
from ptalike.analyses.correlations.null_model import Fit
from ptalike.config.bases import BasisSettings
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import read_dataset, write_dataset

with running(snakemake) as job:
    array, settings = read_stored_array(job.input.array), job.settings("settings", Measurements)
    custom = read_correlations(settings.correlations, array.names, array.positions)
    fit = Fit.of(array, job.settings("spectrum", BasisSettings), settings)
    measured, scrambler = measure(fit, read_dataset(job.input.draws), settings, job.seed, custom)
    write_dataset(measured, job.output.measured)
    write_dataset(scrambler, job.output.scrambler)
