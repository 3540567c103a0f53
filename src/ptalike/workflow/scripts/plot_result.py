from ptalike.workflow.job import running
from ptalike.analyses.shared.figures import figures
from ptalike.plots.style import save_figure
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    save_figure(figures(read_dataset(job.input[0]))[job.recipe.get("figure", "")], *job.output)
