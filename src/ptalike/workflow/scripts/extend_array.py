from ptalike.workflow.job import running
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import ExtendSettings
from ptalike.labels import provenance
from ptalike.simulation.future import extend_array
from ptalike.storage.array_file import read_stored_array, write_array

with running(snakemake) as job:
    extend, bases = job.settings("extend", ExtendSettings), job.settings("spectrum", BasisSettings)
    array = extend_array(read_stored_array(job.input[0]), extend, bases, job.seed)
    attributes = provenance("array", job.seed, array.notes, extend=extend, spectrum=bases)
    write_array(array, job.output[0], attributes)
