"""The stage that integrates over each pulsar's red noise. Tests of the correlations use it too."""

from typing import TYPE_CHECKING

from ptalike.config.base import Settings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import RedNoiseRanges
from ptalike.stages.stage import BY_PULSAR, Piece, Stage

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.stages.task import Task


class TableSettings(Settings):
    grid: GridSettings
    priors: RedNoiseRanges


def table_stage(grid: GridSettings, noise: RedNoiseRanges) -> Stage:
    return Stage(
        "tabulate_pulsar",
        "Integrate one pulsar's likelihood over its red noise.",
        tabulate,
        TableSettings.model_construct(grid=grid, priors=noise.as_a(RedNoiseRanges)),
        lambda sizes, count: sizes.one_pulsar(),
        makes="noise_tables",
        split=BY_PULSAR,
        uses_seed=False,
    )


def tabulate(task: "Task", settings: TableSettings, piece: Piece) -> "xr.Dataset":
    from ptalike.inference.marginal.table import noise_table

    return noise_table(*task.pulsar(piece.group), task.bases, settings.grid, settings.priors)
