from ptalike.workflow.job import running
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.labels import provenance
from ptalike.simulation.time_domain import simulate_array
from ptalike.storage.array_file import write_array

with running(snakemake) as job:
    simulate = job.settings("simulate", SimulateSettings)
    bases = job.settings("spectrum", BasisSettings)
    array = simulate_array(simulate, bases, job.seed)
    attributes = provenance("array", job.seed, array.notes, simulate=simulate, spectrum=bases)
    write_array(array, job.output[0], attributes)
