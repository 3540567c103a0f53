from pathlib import Path

from ptalike.workflow.job import running
from ptalike.analyses import analyses
from ptalike.analyses.shared.exports import destinations
from ptalike.stages.checkpoints import read_output, with_groups

with running(snakemake) as job:
    section, name, source = job.wildcards.section, job.wildcards.name, Path(job.input.result)
    analysis, folder = analyses()[section], source.parents[1] / "work/cells" / section / name
    cells = {cell: analysis.settings.parse(own) for cell, own in job.recipe["cells"].items()}
    for destination in destinations(analysis, cells, source):
        destination.write(
            lambda cell: with_groups(read_output(folder / f"{cell}.nc" if cell else source))
        )
