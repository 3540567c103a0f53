from pathlib import Path

from ptalike.workflow.job import running
from ptalike.plots.noise_draws import figures
from ptalike.plots.style import save_figure
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    for file in sorted(Path(job.input[0]).parent.glob("*.nc")):
        paths = [Path(job.output[0], f"{file.stem}.{suffix}") for suffix in ("png", "pdf")]
        save_figure(figures(read_dataset(file))[""], *paths)
