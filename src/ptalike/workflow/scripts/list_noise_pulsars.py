import json

from ptalike.workflow.job import running
from ptalike.analyses.noise_draws.models import check_models
from ptalike.analyses.noise_draws.sampling import own_key
from ptalike.atomic import write_text
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.model.single_pulsar import with_own_frequencies
from ptalike.storage.array_file import read_stored_array
from ptalike.storage.netcdf import opened

with running(snakemake) as job:
    array = read_stored_array(job.input[0])
    span, count = array.span, job.recipe["red_harmonics"]
    pulsars = [with_own_frequencies(pulsar, count, span) for pulsar in array]
    check_models(pulsars, job.settings("sampling", NoiseSampling), count)
    with opened(job.input[0]) as stored:
        in_array = dict(zip(map(own_key, pulsars), stored["key"].values.tolist(), strict=True))
    write_text(job.output[0], json.dumps(in_array))
