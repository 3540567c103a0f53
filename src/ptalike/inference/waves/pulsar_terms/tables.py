"""Each pulsar's inner products of sinusoids, on a grid that holds a band and its pulsar terms."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.waves.earth_term.projection import WaveArray
from ptalike.inference.waves.pulsar_terms.prior import BinaryPrior
from ptalike.memory import require_memory

# With these, a sinusoid interpolated between four nodes errs by about 1e-4 of its amplitude.
NODES_PER_CYCLE = 8
FEWEST_NODES_FROM_ZERO = 8
STENCIL = 4
SPARE_NODES = 3


class Tables(NamedTuple):
    """Node j is at `start` + j `step` Hz, and has a sine s and a cosine c.

    `data` (pulsars, nodes × 2) holds (s|r) and (c|r). `near` (pulsars, nodes, 4, 3) holds the
    products with the node itself and the next three: ½(s|s′) + ½(c|c′), ½(s|s′) − ½(c|c′) and
    ½(s|c′) + ½(c|s′). `cross` (pulsars, nodes × 2, Earth's nodes × 2) holds the products with the
    nodes that the Earth term can reach, which begin at `first_earth`.
    """

    start: float
    step: float
    first_earth: int
    data: FloatArray
    near: FloatArray
    cross: FloatArray


@dataclass(frozen=True, eq=False)
class BandColumns:
    """`inside` (pulsars, nodes × 2, rows) is the grid's sinusoids in the rows that a free process
    reaches. The other rows hold white noise alone, and `outside` has their share of the tables."""

    inside: FloatArray
    outside: Tables

    def tables(self, whitener: FloatArray) -> Tables:
        """For noise that `whitener` (pulsars, rows, rows) turns white. They need `with_data`."""
        fixed = self.outside
        near, cross = _products(self.inside @ whitener.mT, fixed.first_earth)
        near += fixed.near
        cross += fixed.cross
        return fixed._replace(near=near, cross=cross)

    def with_data(self, tables: Tables, whitener: FloatArray, data: FloatArray) -> Tables:
        weighted = np.vecmat(np.matvec(whitener, data), whitener)
        return tables._replace(data=self.outside.data + np.matvec(self.inside, weighted))


def band_grid(prior: BinaryPrior) -> FloatArray:
    """The nodes that the prior needs, in Hz. The first may be below zero."""
    low, high = prior.band
    step = min(1 / (NODES_PER_CYCLE * prior.span), max(low, high / 16) / FEWEST_NODES_FROM_ZERO)
    spare = SPARE_NODES * step
    return np.arange(prior.lowest_frequency - spare, high + spare, step)


def band_columns(array: WaveArray, prior: BinaryPrior) -> BandColumns:
    nodes = band_grid(prior)
    first_earth = int(np.searchsorted(nodes, prior.band[0])) - SPARE_NODES
    require_memory(
        4 * 32 * len(array.rows) * nodes.size * (nodes.size - first_earth),
        "the search with pulsar terms",
        "give frequency_nhz more points, so that each stands for a narrower band",
    )
    inside, with_data, products = [], [], []
    for rows, data in zip(array.sinusoids(nodes), array.outside, strict=True):
        first, rest = np.split(rows.mT.reshape(len(rows), 2 * nodes.size), [len(rows) - data.size])
        inside.append(first)
        with_data.append(data @ rest)
        products.append(_products(np.ascontiguousarray(rest.T)[None], first_earth))
    near, cross = map(np.concatenate, zip(*products, strict=True))
    return BandColumns(
        np.ascontiguousarray(array.background.pad(np.concatenate(inside)).mT),
        Tables(nodes[0], nodes[1] - nodes[0], first_earth, np.array(with_data), near, cross),
    )


def _products(columns: FloatArray, first_earth: int) -> tuple[FloatArray, FloatArray]:
    n_nodes = columns.shape[1] // 2
    sines, cosines = columns[:, 0::2], columns[:, 1::2]
    near = np.zeros((len(columns), n_nodes, STENCIL, 3))
    for lag in range(STENCIL):
        ss, sc, cs, cc = (
            np.einsum("anr,anr->an", one[:, : n_nodes - lag], other[:, lag:])
            for one in (sines, cosines)
            for other in (sines, cosines)
        )
        near[:, : n_nodes - lag, lag] = np.stack([ss + cc, ss - cc, sc + cs], axis=2) / 2
    return near, columns @ np.ascontiguousarray(columns[:, 2 * first_earth :].mT)
