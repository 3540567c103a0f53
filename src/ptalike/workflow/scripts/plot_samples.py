from ptalike.workflow.job import running
from ptalike.plots.sample import figures
from ptalike.plots.style import save_figure
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    drawn = figures(read_dataset(job.input[0]))
    for name in ("corner", "traces", "signals"):
        save_figure(drawn[f"_{name}"], job.output[f"{name}_png"], job.output[f"{name}_pdf"])
