from pathlib import Path

from ptalike.workflow.job import running
from ptalike.analyses.shared.simulate_batch import realisation_array
from ptalike.config.bases import BasisSettings
from ptalike.config.study import Campaign
from ptalike.readers.correlation import read_correlations
from ptalike.readers.feather_folder import write_feather_folder
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    array = read_stored_array(job.input[0])
    realisation = realisation_array(
        array,
        job.settings("spectrum", BasisSettings),
        job.settings("campaign", Campaign),
        int(job.wildcards.realisation),
        job.seed,
        f"studies/{job.wildcards.name}",
        read_correlations(job.correlation_files, array.names, array.positions),
    )
    write_feather_folder(realisation, Path(job.output[0]), overwrite=True)
