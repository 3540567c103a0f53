from ptalike.workflow.job import running
from ptalike.config.simulation import SimulateSettings
from ptalike.config.spectrum import SpectrumSettings
from ptalike.labels import provenance
from ptalike.simulation.time_domain import simulate_array
from ptalike.storage.array_file import write_array

with running(snakemake) as job:
    simulate = job.settings("simulate", SimulateSettings)
    spectrum = job.settings("spectrum", SpectrumSettings)
    attributes = provenance("array", job.seed, simulate=simulate, spectrum=spectrum)
    write_array(simulate_array(simulate, spectrum, job.seed), job.output[0], attributes)
