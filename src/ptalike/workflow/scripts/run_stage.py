import pkgutil
from pathlib import Path

from ptalike.workflow.job import running
from ptalike.stages.checkpoints import read_output, with_groups
from ptalike.stages.stage import Piece
from ptalike.storage.netcdf import write_dataset
from ptalike.workflow.stage_job import publish, settings_of, task_of

with running(snakemake) as job:
    inputs: dict[str, object] = {}
    for makes, is_single in job.recipe["inputs"].items():
        folder = Path(job.recipe["folder"], makes)
        outputs = {
            Piece.named(Path(file).relative_to(folder).with_suffix("").as_posix()): read_output(
                file
            )
            for file in job.input.get(makes, [])
        }
        inputs[makes] = outputs.popitem()[1] if is_single else outputs
    piece = [Piece.named(job.wildcards.piece)] if job.recipe["is_split"] else []
    work = pkgutil.resolve_name(job.recipe["work"])
    output = work(task_of(job), settings_of(job), *piece, **inputs)
    if "section" in job.recipe:
        publish(job, output)
    else:
        dataset, groups = with_groups(output)
        write_dataset(dataset, job.output[0], groups)
