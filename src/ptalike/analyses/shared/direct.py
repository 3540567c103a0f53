"""Run an analysis whole, with no workflow. Its command and its Python function both come here."""

import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from ptalike.analyses import Analysis
from ptalike.analyses.shared.support import require_ephemeris_support
from ptalike.config.array import FITTED_RED_NOISE, ModellingSettings
from ptalike.config.base import Count, Settings, combined
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import Seeded
from ptalike.errors import warn_each
from ptalike.stages import user_files
from ptalike.stages.contents import Contents, code_files_in, holds_functions
from ptalike.stages.stage import Stage

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.data.pulsar import PulsarArray
    from ptalike.model.correlation import CorrelationLike
    from ptalike.stages.task import Task


class Named(Seeded):
    name: Annotated[str, BeforeValidator(str)] = "default"
    """Use the random numbers that an entry of this name has in the workflow."""


class Cores(Settings):
    cores: Annotated[Count, Field(le=1024)] = 1
    """Processes to share the work between. The result is the same for any number, to rounding."""


@cache
def call_settings(own: type[Settings], named: bool) -> type[Settings]:
    """An analysis's own settings, with those that a config gives its array and its run."""
    return combined(own.__name__, Cores, Named if named else Seeded, ModellingSettings, own)


def run_directly(
    analysis: Analysis,
    load_array: Callable[[], "PulsarArray"],
    call: Any,
    out: Path | None,
    functions: "Mapping[str, CorrelationLike] | None" = None,
    **attributes: str,
) -> "xr.Dataset":
    """`call` is an instance of `call_settings`; `functions` are correlations that are not files."""
    from ptalike.analyses.shared.exports import destinations
    from ptalike.labels import notes_of, with_verdict
    from ptalike.model.bases import require_resolvable
    from ptalike.stages.checkpoints import with_groups
    from ptalike.stages.running import run_stages
    from ptalike.storage.netcdf import write_dataset

    settings = call.as_a(analysis.settings)
    require_ephemeris_support(analysis.name, settings, call.as_a(BasisSettings))
    exports = destinations(analysis, {"": settings}, out)
    for export in exports:
        export.check()
    resumable = None if functions or holds_functions(settings) else out
    with local_run(analysis.stages(settings), call, resumable) as task_of:
        array = load_array()
        require_resolvable(array, call.as_a(BasisSettings))
        settings = analysis.for_array(settings, array.spectrum is not None)
        if call.fit_noise:
            from ptalike.analyses.shared.noise_fit import with_fit

            array = with_fit(task_of(array), call.fit_noise)
        if analysis.frees_red_noise(settings):
            array = replace(array, notes=tuple(n for n in array.notes if n != FITTED_RED_NOISE))
        task = task_of(array)
        task.stream, task.functions = analysis.stream(getattr(call, "name", "")), functions or {}
        result, groups = with_groups(run_stages(analysis.stages(settings), task))
        if out is not None:
            write_dataset(result.assign_attrs(attributes), out, groups)
    warn_each(notes_of(result))
    for export in exports:
        export.write(lambda cell: (result, groups))
    return with_verdict(result)


@contextmanager
def local_run(
    stages: Sequence[Stage], call: Any, out: Path | None
) -> Iterator[Callable[["PulsarArray"], "Task"]]:
    """Start the workers, and give a function that makes the task for an array.

    Checkpoints go in a folder beside `out`, which is removed once the block has succeeded.
    """
    from ptalike.stages.pool import Pool
    from ptalike.stages.running import SECONDS_BEFORE_CHECKPOINTS
    from ptalike.stages.task import Task

    folder = out and out.absolute().with_name(f"{out.name[:200]}.checkpoint")
    contents = Contents((folder or Path()) / "user_files")
    records = contents.records if folder and code_files_in(call) else None
    first_save = time.time() + SECONDS_BEFORE_CHECKPOINTS
    with ExitStack() as stack:
        pool = None
        if call.cores > 1:
            modules = [stage.work.__module__ for stage in stages]
            pool = stack.enter_context(Pool(call.cores, modules, records))
        if records:
            user_files.record_reads(records)
            stack.callback(user_files.record_reads, None)
        try:
            yield lambda array: Task(
                array,
                call.as_a(BasisSettings),
                getattr(call, "seed", 0),
                folder=folder,
                first_save=first_save,
                contents=contents,
                pool=pool,
            )
        except BaseException:
            if folder and not any(folder.rglob("*.nc")):
                shutil.rmtree(folder, ignore_errors=True)
            raise
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
