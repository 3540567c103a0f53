from ptalike.workflow.job import running
from ptalike.plots.style import save_figure
from ptalike.plots.summary import figures
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    drawn = figures(read_dataset(job.input[0]))
    save_figure(drawn["_edf"], job.output.edf_png, job.output.edf_pdf)
    save_figure(drawn["_performance"], job.output.performance_png, job.output.performance_pdf)
    save_figure(drawn["_ml_scatter"], job.output.scatter_png, job.output.scatter_pdf)
