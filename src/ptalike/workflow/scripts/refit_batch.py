from ptalike.workflow.job import running
from ptalike.analyses.refits.batch import refit_batch
from ptalike.config.bases import BasisSettings
from ptalike.config.study import Campaign
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.workflow.batches import batch_range

with running(snakemake) as job:
    array, campaign = read_stored_array(job.input.array), job.settings("campaign", Campaign)
    scores = refit_batch(
        array,
        job.settings("spectrum", BasisSettings),
        campaign,
        batch_range(job.wildcards.batch),
        job.seed,
        f"{job.wildcards.section}/{job.wildcards.name}",
        read_dataset(job.input.observed) if campaign.needs_observation else None,
        read_correlations(job.correlation_files, array.names, array.positions),
    )
    write_dataset(scores, job.output[0])
