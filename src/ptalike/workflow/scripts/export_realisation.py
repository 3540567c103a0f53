from pathlib import Path

from ptalike.workflow.job import running
from ptalike.analyses.studies.export import realisation_array
from ptalike.config.study import Campaign
from ptalike.readers.formats.feather_folder import write_feather_folder
from ptalike.workflow.stage_job import task_of

with running(snakemake) as job:
    campaign, index = job.settings("settings", Campaign), int(job.wildcards.realisation)
    realisation = realisation_array(task_of(job), campaign, index)
    write_feather_folder(realisation, Path(job.output[0]), overwrite=True)
