from ptalike.workflow.job import running
from ptalike.analyses.shared.simulate_batch import simulate_batch, with_observed_noise
from ptalike.config.study import Campaign
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.storage.projection_file import read_projection
from ptalike.workflow.batches import batch_range

with running(snakemake) as job:
    campaign = job.settings("campaign", Campaign)
    if not campaign.injections:
        campaign = with_observed_noise(campaign, read_dataset(job.input.observed))
    projected = read_projection(job.input.projection, compressors=campaign.domain == "toas")
    injections = simulate_batch(
        projected,
        campaign,
        batch_range(job.wildcards.batch),
        job.seed,
        f"{job.wildcards.section}/{job.wildcards.name}",
        lambda: read_stored_array(job.input.array),
        read_correlations(job.correlation_files, projected.names, projected.positions),
    )
    write_dataset(injections, job.output[0])
