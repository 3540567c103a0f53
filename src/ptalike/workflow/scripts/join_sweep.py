from pathlib import Path

import xarray as xr

from ptalike.workflow.job import running
from ptalike.storage.netcdf import group_names, read_dataset
from ptalike.storage.sweep_file import join_cells, join_variables

with running(snakemake) as job:
    vary, names = dict(job.recipe["vary"]), [Path(file).stem for file in job.input]
    held = {file: group_names(file) for file in job.input}
    groups = {}
    for group in dict.fromkeys(group for own in held.values() for group in own):
        parts = [read_dataset(f, group) if group in held[f] else xr.Dataset() for f in held]
        groups[group] = join_variables(parts, vary)
    job.publish(join_cells([read_dataset(file) for file in job.input], vary, names), groups)
