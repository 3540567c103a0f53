from ptalike.workflow.job import running
from ptalike.analyses.validity.error_map import run
from ptalike.config.bases import BasisSettings
from ptalike.config.validity import ValiditySettings
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    array, bases = read_stored_array(job.input[0]), job.settings("spectrum", BasisSettings)
    job.publish(run(array, bases, job.settings("settings", ValiditySettings), job.seed))
