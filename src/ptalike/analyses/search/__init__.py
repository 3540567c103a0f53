"""A search of an array's own residuals, with the pulsars' red noise fixed or marginalised."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, model_validator

from ptalike.analyses import Analysis
from ptalike.analyses.search.noise_tables import table_stage
from ptalike.config.base import switched
from ptalike.config.marginalise import (
    MARGINALISED_GRID,
    MarginaliseSettings,
    with_marginalised_grid,
)
from ptalike.config.models import with_own_models
from ptalike.config.search import SearchSettings
from ptalike.stages.stage import Stage, lazy

MARGINALISED_MODELS = ("hd", "uncorrelated")


class SearchRequest(SearchSettings):
    marginalise_red_noise: Annotated[MarginaliseSettings | None, switched] = Field(
        None,
        description="Integrate over each pulsar's red noise: `true`, or settings. The defaults are "
        f"then the models {' and '.join(MARGINALISED_MODELS)}, and the grid "
        + ", ".join(f"`{key}: {list(axis)}`" for key, axis in MARGINALISED_GRID.items())
        + ".",
    )

    @model_validator(mode="before")
    @classmethod
    def _marginalised_defaults(cls, values: object) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        if values.get("marginalise_red_noise") in (None, False):
            return values
        models = with_own_models(MARGINALISED_MODELS, values.get("correlations"))
        return {"models": models, **with_marginalised_grid(values)}


def stages(request: SearchRequest) -> tuple[Stage, ...]:
    if not (noise := request.marginalise_red_noise):
        search = Stage(
            "search_array",
            "Search an array's own residuals, with its noise fixed.",
            lazy("analyses.search.fixed_noise", "search"),
            request.as_a(SearchSettings),
            lambda sizes, count: sum(
                [sizes.own_method(request.grid, 1)] * len(request.methods),
                sizes.search(len(request.models)),
            ),
            uses_projection=True,
            uses_seed=False,
        )
        return (search,)
    tables = table_stage(request.grid, noise)
    search = Stage(
        "search_marginalised",
        "Combine the pulsars' tables, draw samples and reweight them.",
        lazy("analyses.search.marginalised", "search"),
        request.as_a(SearchRequest),
        lambda sizes, count: (
            sizes.reading() + sizes.marginalised(noise.max_draws, len(request.models))
        ),
        needs=(tables,),
        prepare=lazy("analyses.search.marginalised", "check_models"),
    )
    return tables, search


ANALYSIS = Analysis(
    name="search",
    function="search",
    section="searches",
    description="Search an array's own residuals for a background.",
    example='grid={"log10_amplitude": (-16, -13, 60)}, models=["hd", "uncorrelated"]',
    settings=SearchRequest,
    stages=stages,
    summary=lazy("analyses.search.summary", "summary"),
    figures={kind: lazy(f"plots.{kind}", "figures") for kind in ("search", "marginalised_search")},
    caption="credible regions, the amplitude's posterior, and the binned pair correlations.",
)
