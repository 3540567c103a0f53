from dataclasses import replace

from ptalike.workflow.job import running
from ptalike.analyses import analyses
from ptalike.config.bases import BasisSettings
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    analysis, array = analyses()[job.recipe["section"]], read_stored_array(job.input[0])
    bases = job.settings("spectrum", BasisSettings)
    array = replace(array, spectrum=bases if job.recipe["array"]["simulate"] else None)
    settings = job.settings("settings", analysis.settings)
    files = getattr(settings, "correlations", {})
    custom = read_correlations(files, array.names, array.positions)
    job.publish(*analysis.perform(array, bases, settings, job.seed, job.wildcards.name, custom))
