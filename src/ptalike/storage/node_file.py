"""A batch's sparse nodes as a dataset."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.config.scoring import Scoring
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.layout import ChebyshevLayout, DirectLayout, Layout
from ptalike.inference.grids.nodes import NodeBlock
from ptalike.labels import labelled, provenance, recorded
from ptalike.storage.ragged import pack, unpack


def nodes_dataset(
    nodes: Mapping[str, Sequence[NodeBlock]], scoring: Scoring, seed: int
) -> xr.Dataset:
    labels = [label for label, blocks in nodes.items() for _ in blocks]
    blocks = [block for own in nodes.values() for block in own]
    layouts = [
        (b.layout.pivot, b.layout.spacing) if isinstance(b.layout, ChebyshevLayout) else (0.0, 0.0)
        for b in blocks
    ]
    pivots, spacings = np.transpose(layouts)
    variables = {
        "model": labelled("block", np.array(labels), "model"),
        "pivot": labelled("block", pivots, "pivot frequency; 0 if every point is a node", "Hz"),
        "spacing": labelled("block", spacings, "step in ln power at the pivot"),
        **pack("positions", [b.positions for b in blocks], "realisation's place in the batch"),
        **pack("nodes", [b.values for b in blocks], "ln likelihood ratio at the nodes"),
        **pack("errors", [b.errors for b in blocks], "estimated interpolation error in ln L"),
    }
    return xr.Dataset(variables, attrs=provenance("nodes", seed, scoring=scoring))


def node_blocks(dataset: xr.Dataset) -> dict[str, list[NodeBlock]]:
    grid = Grid(recorded(dataset, "scoring", Scoring).grid)
    nodes: dict[str, list[NodeBlock]] = {}
    for label, pivot, spacing, positions, values, errors in zip(
        *(dataset[name].values for name in ("model", "pivot", "spacing")),
        *(unpack(dataset, name) for name in ("positions", "nodes", "errors")),
        strict=True,
    ):
        layout: Layout = DirectLayout(grid)
        if pivot:
            layout = ChebyshevLayout(grid, pivot, spacing, values.shape[1])
        nodes.setdefault(str(label), []).append(NodeBlock(layout, positions, values, errors))
    return nodes
