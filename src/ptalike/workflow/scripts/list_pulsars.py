import json

from ptalike.workflow.job import running
from ptalike.atomic import write_text
from ptalike.storage.netcdf import opened

with running(snakemake) as job:
    with opened(job.input[0]) as array:
        keys = array["key"].values.tolist()
    write_text(job.output[0], json.dumps(keys))
