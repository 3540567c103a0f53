"""A search of an array's own residuals, with the pulsars' red noise fixed or marginalised."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, model_validator

from ptalike.analyses import Analysis, lazy
from ptalike.config.base import switched
from ptalike.config.marginalise import (
    MARGINALISED_GRID,
    MarginaliseSettings,
    with_marginalised_grid,
)
from ptalike.config.models import with_own_models
from ptalike.config.search import SearchSettings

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
    def _marginalised_defaults(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        if values.get("marginalise_red_noise") in (None, False):
            return values
        models = with_own_models(MARGINALISED_MODELS, values.get("correlations"))
        return {"models": models, **with_marginalised_grid(values)}


ANALYSIS = Analysis(
    name="search",
    function="search",
    section="searches",
    description="Search an array's own residuals for a background.",
    example='grid={"log10_amplitude": (-16, -13, 60)}, models=["hd", "uncorrelated"]',
    settings=SearchRequest,
    run=lazy("analyses.search.run", "run"),
    summary=lazy("analyses.search.run", "summary"),
    rule=None,
    figures={kind: lazy(f"plots.{kind}", "figures") for kind in ("search", "marginalised_search")},
    caption="credible regions, the amplitude's posterior, and the binned pair correlations.",
    cost=lambda sizes, settings: sizes.whole_search(settings),
    trends=("ml_amplitude", "ml_gamma", "upper_limit", "ln_bayes_factor"),
)
