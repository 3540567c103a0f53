from ptalike.workflow.job import running
from ptalike.analyses.wave.pulsar_terms import join_bands, prepare
from ptalike.config.bases import BasisSettings
from ptalike.config.wave import WaveSettings
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    bases, settings = (
        job.settings("spectrum", BasisSettings),
        job.settings("settings", WaveSettings),
    )
    search = prepare(read_stored_array(job.input.array), bases, settings, job.seed)
    job.publish(join_bands(search, [read_dataset(file) for file in job.input.bands]))
