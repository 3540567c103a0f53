from ptalike.workflow.job import running
from ptalike.analyses.timing.measure import timing_dataset
from ptalike.config.timing import TimingSettings

with running(snakemake) as job:
    job.publish(timing_dataset(job.settings("timing", TimingSettings), job.seed))
