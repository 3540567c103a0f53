from ptalike.workflow.job import running
from ptalike.analyses.null.p_values import null_dataset
from ptalike.analyses.shared.join_batches import join_batches
from ptalike.analyses.shared.simulate_batch import with_observed_noise
from ptalike.config.study import Campaign
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    observed = read_dataset(job.input.observed)
    campaign = with_observed_noise(job.settings("campaign", Campaign), observed)
    job.publish(null_dataset(join_batches(map(read_dataset, job.input.scores), campaign), observed))
