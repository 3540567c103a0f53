"""The task and the settings that a stage's job is given by its recipe."""

import pkgutil
from contextlib import suppress
from pathlib import Path

from ptalike.workflow.job import Job
from ptalike.analyses import analyses
from ptalike.analyses.shared.exports import destinations
from ptalike.config.base import Settings
from ptalike.config.bases import BasisSettings
from ptalike.errors import InputError
from ptalike.stages.checkpoints import with_groups
from ptalike.stages.stage import Output
from ptalike.stages.task import Task
from ptalike.workflow.fingerprints import CONTENTS


def task_of(job: Job) -> Task:
    projection = job.input.get("projection")
    return Task(
        Path(job.input.array),
        job.settings("spectrum", BasisSettings),
        job.seed,
        job.recipe["stream"],
        array_seed=job.recipe["array_seed"],
        projection_file=projection and Path(projection),
        folder=Path(job.recipe["folder"]),
        contents=CONTENTS,
    )


def settings_of(job: Job) -> Settings:
    settings = job.settings("settings", pkgutil.resolve_name(job.recipe["kind"]))
    if table := job.input.get("noise_draws"):
        return settings.model_copy(update={"noise_draws": Path(table).parent})
    return settings


def publish(job: Job, output: Output) -> None:
    """Store a result. It is exported here too, since it may have been the run's only target."""
    result, groups = with_groups(output)
    job.publish(result, groups)
    settings = settings_of(job)
    if settings.DESTINATIONS and not job.recipe["cell"]:
        analysis = analyses()[job.recipe["section"]]
        # A failure here would cost the result. The rule `export_result` reports it instead.
        with suppress(InputError):
            for destination in destinations(analysis, {"": settings}, Path(job.output[0])):
                destination.write(lambda cell: (result, groups))
