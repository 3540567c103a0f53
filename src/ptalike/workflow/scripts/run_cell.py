import shutil
import time

from ptalike.workflow.job import running
from ptalike.analyses import analyses
from ptalike.stages.running import SECONDS_BEFORE_CHECKPOINTS, run_stages
from ptalike.workflow.stage_job import publish, settings_of, task_of

with running(snakemake) as job:
    task = task_of(job)
    task.first_save = time.time() + SECONDS_BEFORE_CHECKPOINTS
    publish(job, run_stages(analyses()[job.recipe["section"]].stages(settings_of(job)), task))
    shutil.rmtree(job.recipe["folder"], ignore_errors=True)
