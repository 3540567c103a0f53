from ptalike.workflow.job import running
from ptalike.config.bases import BasisSettings
from ptalike.solvers.array import project_array
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.projection_file import compressors_are_small, write_projection

with running(snakemake) as job:
    array, bases = read_stored_array(job.input[0]), job.settings("spectrum", BasisSettings)
    keep = compressors_are_small(array, simulated=job.seed is not None)
    write_projection(project_array(array, bases, keep), job.output[0], job.seed)
