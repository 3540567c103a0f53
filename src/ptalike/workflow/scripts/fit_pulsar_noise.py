import json

from ptalike.workflow.job import running
from ptalike.atomic import write_text
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.inference.noise_fit.fit import fit_pulsar_noise
from ptalike.storage.array_file import read_stored_pulsar

with running(snakemake) as job:
    pulsar, span = read_stored_pulsar(job.input[0], job.wildcards.pulsar)
    bases = job.settings("spectrum", BasisSettings)
    fit = fit_pulsar_noise(pulsar, span, bases, job.settings("fit", NoiseFitSettings))
    write_text(job.output[0], json.dumps({"dictionary": dict(fit.dictionary), "notes": fit.notes}))
