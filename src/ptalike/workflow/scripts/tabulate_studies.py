from ptalike.workflow.job import running
from ptalike.analyses.calibrate.summary import comparison
from ptalike.atomic import write_text
from ptalike.storage.netcdf import read_dataset
from ptalike.tables import as_csv, as_markdown, as_page

with running(snakemake) as job:
    tables, notes, tidy = comparison(read_dataset(job.input[0]))
    write_text(job.output.markdown, as_markdown(tables, notes))
    write_text(job.output.page, as_page("The studies", tables, notes))
    write_text(job.output.csv, as_csv(tidy or [{"study": "none"}]))
