from ptalike.workflow.job import running
from ptalike.analyses.calibrate.summary import comparison_rows
from ptalike.atomic import write_text
from ptalike.storage.netcdf import read_dataset
from ptalike.tables import as_csv, as_page, as_text

with running(snakemake) as job:
    rows = comparison_rows(read_dataset(job.input[0])) or [{"study": "none"}]
    write_text(job.output.markdown, as_text(rows, "github") + "\n")
    write_text(job.output.page, as_page(rows, "Mean estimates"))
    write_text(job.output.csv, as_csv(rows))
