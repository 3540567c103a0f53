"""The second stage of a campaign: sparse likelihood nodes for a batch."""

from collections.abc import Mapping

import xarray as xr

from ptalike.arrays.correlation import Correlation
from ptalike.config.study import Scoring
from ptalike.grids.grid import Grid
from ptalike.grids.refinement import NodeBlock, refine
from ptalike.likelihood.models import make_model
from ptalike.projection.array import ProjectedArray


def evaluate_batch(
    projected: ProjectedArray,
    scoring: Scoring,
    injections: xr.Dataset,
    custom: Mapping[str, Correlation] | None = None,
) -> dict[str, list[NodeBlock]]:
    first = int(injections["realisation"][0])
    realisations = range(first, first + injections.sizes["realisation"])
    grid, data = Grid(scoring.grid), injections["data"].values
    return {
        label: refine(
            projected, make_model(label, projected.positions, custom), grid, data, realisations
        )
        for label in scoring.models
    }
