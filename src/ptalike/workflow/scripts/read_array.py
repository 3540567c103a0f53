from pathlib import Path

from ptalike.workflow.job import running
from ptalike.config.reading import ReadSettings
from ptalike.labels import provenance
from ptalike.progress import progress
from ptalike.readers.load import assemble_array, read_pulsar
from ptalike.readers.sources import Source
from ptalike.storage.array_file import write_array

with running(snakemake) as job:
    reading, converted = job.settings("reading", ReadSettings), iter(job.input)
    pulsars = []
    for source in progress(job.recipe["sources"], "Reading pulsars"):
        kind, path = source["kind"], Path(source["path"])
        if kind == "partim":
            kind, path = "feather", Path(next(converted))
        pulsars.append(read_pulsar(Source(kind, path, (path,), tuple(source["notes"])), reading))
    array = assemble_array(pulsars, job.recipe["noise"], reading)
    write_array(array, job.output[0], provenance("array", None, array.notes, reading=reading))
