import shutil
from pathlib import Path

from ptalike.workflow.job import running
from ptalike.analyses.noise_draws.folder import write_tables
from ptalike.analyses.noise_draws.matching import draws_file
from ptalike.atomic import atomic_path
from ptalike.storage.netcdf import read_dataset

with running(snakemake) as job:
    folder, results = Path(job.output[0]).parent, [read_dataset(file) for file in job.input]
    files = [draws_file(folder, result["pulsar"].item()) for result in results]
    for of_removed_pulsar in set(folder.glob("*.nc")) - set(files):
        of_removed_pulsar.unlink()
    for source, file in zip(job.input, files, strict=True):
        with atomic_path(file) as partial:
            shutil.copyfile(source, partial)
    write_tables(results, folder)
