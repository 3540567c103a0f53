from ptalike.workflow.job import running
from ptalike.analyses.validity import run
from ptalike.config.spectrum import SpectrumSettings
from ptalike.config.validity import ValiditySettings
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    array, spectrum = read_stored_array(job.input[0]), job.settings("spectrum", SpectrumSettings)
    job.publish(run(array, spectrum, job.settings("settings", ValiditySettings), job.seed))
