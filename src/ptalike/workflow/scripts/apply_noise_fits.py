import json
from pathlib import Path

from ptalike.workflow.job import running
from ptalike.atomic import write_text
from ptalike.inference.noise_fit.fit import with_fitted_noise
from ptalike.storage.array_file import read_stored_array, write_array
from ptalike.storage.netcdf import opened

with running(snakemake) as job:
    fits = [json.loads(Path(file).read_text()) for file in job.input.fits]
    dictionary = {key: value for fit in fits for key, value in fit["dictionary"].items()}
    notes = tuple(note for fit in fits for note in fit["notes"])
    array = with_fitted_noise(read_stored_array(job.input.array), dictionary, notes)
    with opened(job.input.array) as unfitted:
        attributes = {**unfitted.attrs, "warnings": "\n".join(array.notes)}
    write_text(job.output.dictionary, json.dumps(dictionary, indent=1))
    write_array(array, job.output.array, attributes)
