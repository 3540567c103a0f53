from pathlib import Path

from ptalike.workflow.job import running
from ptalike.readers.formats.feather_folder import write_feather_folder
from ptalike.storage.array_file import read_stored_array

with running(snakemake) as job:
    write_feather_folder(read_stored_array(job.input[0]), Path(job.output[0]), overwrite=True)
