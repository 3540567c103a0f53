from ptalike.workflow.job import running
from ptalike.analyses.correlations import CorrelationSettings
from ptalike.analyses.correlations.nulls import join_scrambles, open_scrambler
from ptalike.config.bases import BasisSettings
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    settings = job.settings("settings", CorrelationSettings)
    batches = {
        key: [read_dataset(file) for file in job.input.get("_".join(key), [])]
        for key in settings.counts()
    }
    measured, bases = read_dataset(job.input.measured), job.settings("spectrum", BasisSettings)
    scrambler = open_scrambler(read_dataset(job.input.scrambler), job.seed)
    job.publish(join_scrambles(measured, scrambler, batches, settings, bases))
