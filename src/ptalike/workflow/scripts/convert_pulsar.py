from pathlib import Path

from ptalike.workflow.job import running
from ptalike.config.reading import ReadSettings
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.load import read_pulsar
from ptalike.readers.sources import Source

with running(snakemake) as job:
    files = tuple(map(Path, job.recipe["files"]))
    pulsar = read_pulsar(Source("partim", files[0], files), job.settings("reading", ReadSettings))
    write_feather(pulsar, job.output[0])
