from ptalike.workflow.job import running
from ptalike.analyses.calibrate.summary import summary_dataset
from ptalike.storage.netcdf import read_dataset, write_dataset

with running(snakemake) as job:
    listed = dict(job.recipe["studies"])
    files = dict(zip(listed, job.input, strict=True))
    summary = summary_dataset(lambda name: read_dataset(files[name]), listed, job.seed)
    write_dataset(summary, job.output[0])
