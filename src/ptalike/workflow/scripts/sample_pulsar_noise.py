import json
from pathlib import Path

from ptalike.workflow.job import running
from ptalike.analyses.noise_draws.sampling import PulsarRun
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.model.single_pulsar import with_own_frequencies
from ptalike.stages.checkpoints import with_groups
from ptalike.storage.array_file import read_stored_pulsar

with running(snakemake) as job:
    listing = Path(job.input.listing)
    key = json.loads(listing.read_text())[job.wildcards.pulsar]
    pulsar, span = read_stored_pulsar(job.input.array, key)
    settings, count = job.settings("sampling", NoiseSampling), job.recipe["red_harmonics"]
    run = PulsarRun(with_own_frequencies(pulsar, count, span), settings, count, job.seed)
    job.publish(*with_groups(run.output(listing.parent)))
