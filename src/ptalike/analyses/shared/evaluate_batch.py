"""The second stage of a campaign: sparse likelihood nodes for a batch."""

from collections.abc import Mapping

import xarray as xr

from ptalike.config.study import Scoring
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.refinement import NodeBlock, refine
from ptalike.model.correlation import CorrelationLike, make_correlation
from ptalike.solvers.array import CompressedArray


def evaluate_batch(
    projected: CompressedArray,
    scoring: Scoring,
    injections: xr.Dataset,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> dict[str, list[NodeBlock]]:
    first = int(injections["realisation"][0])
    realisations = range(first, first + injections.sizes["realisation"])
    grid, data = Grid(scoring.grid), injections["data"].values
    return {
        label: refine(
            projected,
            make_correlation(label, projected.positions, custom),
            grid,
            data,
            realisations,
        )
        for label in scoring.models
    }
