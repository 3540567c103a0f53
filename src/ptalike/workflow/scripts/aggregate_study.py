from ptalike.workflow.job import running
from ptalike.analyses.calibrate.study import study_dataset
from ptalike.analyses.shared.join_batches import join_batches
from ptalike.config.study import Campaign
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    scores = join_batches(map(read_dataset, job.input.scores), job.settings("campaign", Campaign))
    job.publish(study_dataset(scores))
