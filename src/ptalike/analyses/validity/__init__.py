"""A validity map: the expansions' error, over amplitude and the number of pulsars."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ptalike.analyses import Analysis, Flag
from ptalike.config.base import Count, Rising, Settings
from ptalike.config.functions import Functions, by_name
from ptalike.config.grid import GridSettings, axes_from
from ptalike.config.models import MODELS
from ptalike.stages.costs import Cost
from ptalike.stages.stage import Batches, Stage, lazy

VALIDITY_GRID = GridSettings(log10_amplitude=(-16.0, -13.5, 16), gamma=(13 / 3, 13 / 3, 1))
DEFAULT_SIZES = 6


class ValiditySettings(Settings):
    grid: Annotated[GridSettings, axes_from(VALIDITY_GRID)] = VALIDITY_GRID
    """The amplitudes to map, at one γ."""
    pulsar_counts: Rising[Annotated[Count, Field(ge=2)]] | None = None
    """The sizes of the subsets. Default: up to six, from 2 to the whole array."""
    pulsar_order: Literal["random", "given"] = "random"
    """Each subset is the first pulsars of the array, shuffled once or as given."""
    realisations: Annotated[Count, Field(ge=2, le=1_000_000)] = 200
    """Data sets to simulate at each amplitude and size."""
    methods: Functions = ()
    """Your own likelihoods, each as `FILE.py:FUNCTION`, to map beside the two expansions. Python
    also takes the function itself."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.grid.gamma[2] != 1:
            raise ValueError("grid.gamma: a map is at one value; give [g, g, 1]")
        if self.grid.amplitude and self.grid.amplitude[0] == 0:
            raise ValueError("grid.amplitude: should start above 0, where there is no error")
        if taken := by_name(self.methods).keys() & {*MODELS}:
            raise ValueError(f"methods: {min(taken)!r} is built in; choose another name")
        return self


def stages(entry: ValiditySettings) -> tuple[Stage, ...]:
    settings = entry.as_a(ValiditySettings)
    subsets = Stage(
        "map_subset",
        "Map the expansions' error for one number of pulsars.",
        lazy("analyses.validity.error_map", "map_subset"),
        settings,
        lambda sizes, count: sizes.many_searches(settings.realisations),
        makes="subsets",
        split=Batches({"": len(settings.pulsar_counts or range(DEFAULT_SIZES))}, 1),
        prepare=lazy("analyses.validity.error_map", "pulsar_counts"),
        uses_projection=True,
    )
    join = Stage(
        "map_validity",
        "Join the subsets into a map.",
        lazy("analyses.validity.error_map", "join_subsets"),
        settings,
        lambda sizes, count: Cost(),
        needs=(subsets,),
        uses_projection=True,
        is_quick=True,
    )
    return subsets, join


ANALYSIS = Analysis(
    name="validity",
    function="validity_map",
    section="validity_maps",
    description="Map an approximation's error over amplitude and the number of pulsars.",
    example="pulsar_counts=[2, 4], realisations=10",
    settings=ValiditySettings,
    stages=stages,
    summary=lazy("analyses.validity.error_map", "summary"),
    figures={"validity": lazy("plots.validity", "figures")},
    caption="each approximation's error against exact, over amplitude and array size.",
    flags=(
        Flag("--gamma", "grid.gamma", help="The one γ.", takes=float, convert=lambda g: (g, g, 1)),
        Flag("--pulsars", "pulsar_counts", convert=lambda counts: sorted(set(counts))),
        Flag(None, "grid.tolerance"),
        Flag(None, "grid.max_nodes"),
    ),
)
