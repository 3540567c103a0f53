from ptalike.workflow.job import running
from ptalike.analyses.detection.curve import detection_dataset
from ptalike.analyses.shared.join_batches import join_batches
from ptalike.config.study import Campaign, DetectionSettings
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    scores = join_batches(map(read_dataset, job.input.scores), job.settings("campaign", Campaign))
    job.publish(detection_dataset(scores, job.settings("detection", DetectionSettings)))
