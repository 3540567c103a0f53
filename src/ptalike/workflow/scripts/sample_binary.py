from ptalike.workflow.job import running
from ptalike.analyses.wave.pulsar_terms import prepare, sample_bands
from ptalike.config.bases import BasisSettings
from ptalike.config.wave import WaveSettings
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import write_dataset
from ptalike.workflow.batches import batch_range

with running(snakemake) as job:
    bases, settings = (
        job.settings("spectrum", BasisSettings),
        job.settings("settings", WaveSettings),
    )
    search = prepare(read_stored_array(job.input[0]), bases, settings, job.seed)
    write_dataset(sample_bands(search, batch_range(job.wildcards.batch)), job.output[0])
