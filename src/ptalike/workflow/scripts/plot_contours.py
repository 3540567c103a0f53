from pathlib import Path

from ptalike.workflow.job import running
from ptalike.plots.contours import contours
from ptalike.plots.style import save_figure
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    save_figure(contours({Path(file).stem: read_dataset(file) for file in job.input}), *job.output)
