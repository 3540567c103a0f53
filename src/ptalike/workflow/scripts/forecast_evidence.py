from ptalike.workflow.job import running
from ptalike.analyses.forecast import run
from ptalike.config.forecast import ForecastSettings
from ptalike.config.spectrum import SpectrumSettings
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    array, spectrum = read_stored_array(job.input[0]), job.settings("spectrum", SpectrumSettings)
    job.publish(run(array, spectrum, job.settings("settings", ForecastSettings), job.seed))
