"""A search together with its treatment of the pulsars' red noise."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import model_validator

from ptalike.config.base import switched
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MARGINALISED_GRID, MarginaliseSettings
from ptalike.config.models import with_own_models
from ptalike.config.search import SearchSettings

MARGINALISED_MODELS = ("hd", "uncorrelated")


class SearchRequest(SearchSettings):
    marginalise_red_noise: Annotated[MarginaliseSettings | None, switched] = None
    """`true`, or settings, to marginalise each pulsar's red noise. That has its own default grid,
    and the models `hd` and `uncorrelated`."""

    @model_validator(mode="before")
    @classmethod
    def _marginalised_defaults(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        grid = values.get("grid", {})
        if values.get("marginalise_red_noise") in (None, False) or not isinstance(grid, Mapping):
            return values
        grid, defaults = GridSettings.known_keys(grid), dict(MARGINALISED_GRID)
        if grid.get("amplitude") is not None:
            defaults.pop("log10_amplitude")
        models = with_own_models(MARGINALISED_MODELS, values.get("correlations"))
        return {"models": models, **values, "grid": {**defaults, **grid}}
