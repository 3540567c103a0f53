from ptalike.workflow.job import running
from ptalike.analyses.calibrate.summary import summary_dataset
from ptalike.config.search import SpectrumPoint
from ptalike.storage.netcdf import read_dataset, write_dataset

with running(snakemake) as job:
    published = {
        name: point and SpectrumPoint.parse(point)
        for name, point in job.recipe["published"].items()
    }
    files = dict(zip(published, job.input, strict=True))
    summary = summary_dataset(lambda name: read_dataset(files[name]), published, job.seed)
    write_dataset(summary, job.output[0])
