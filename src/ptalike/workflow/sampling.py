"""What the sampler's two scripts share."""

from pathlib import Path

from ptalike.workflow.job import Job
from ptalike.analyses.sample.checkpoints import StoredChains
from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.storage.array_file import read_stored_array


def stored_chains(job: Job, code: str) -> StoredChains:
    return StoredChains(
        Path("results/work/samples") / job.wildcards.name,
        code,
        read_stored_array(job.input.array),
        job.settings("spectrum", BasisSettings),
        job.settings("settings", SampleSettings),
        job.seed,
    )
