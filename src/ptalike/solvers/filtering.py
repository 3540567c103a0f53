"""Whiten each pulsar against its own noise and its own share of the common processes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.whitening import half_ln_det, noise_factor, whiten


@dataclass(frozen=True, eq=False)
class FilteredArray:
    """Each pulsar alone, with covariance P = L Lᵀ: Y = L⁻¹ basis φ^½ (`root`) and L⁻¹ `data`.

    They are kept on the rows that the common processes reach, padded with zeros: shapes (pulsars,
    rank, columns) and (pulsars, rank). `ln_density` is each pulsar's ln L without its
    `ln_constant`, and `ln_ratio` the same relative to no free or common process at all.
    `factors` holds each L.
    """

    root: FloatArray
    data: FloatArray
    ln_density: FloatArray
    ln_ratio: FloatArray
    factors: Sequence[FloatArray] = ()

    @cached_property
    def filtered(self) -> FloatArray:
        """x = φ^½ Fᵀ P⁻¹ r, shape (pulsars, columns)."""
        return (self.data[:, None] @ self.root)[:, 0]

    @cached_property
    def response(self) -> FloatArray:
        """Z = YᵀY = φ^½ Fᵀ P⁻¹ F φ^½, shape (pulsars, columns, columns)."""
        return self.root.mT @ self.root


def filter_array(
    pulsars: Sequence[CompressedPulsar],
    common: FloatArray,
    own: Sequence[FloatArray] | None = None,
    share: FloatArray | float = 1.0,
) -> FilteredArray:
    """`common` and `own` are φ of the common columns, and of each pulsar's own.

    P holds `share` of the common variance. With all of it, the ratios sum to the paper's
    uncorrelated one, U. With less, the rest is left for a `SharedPart`.
    """
    scale, absorbed = np.sqrt(common), np.sqrt(share * common)
    rank = max(pulsar.data.size - pulsar.private_rows for pulsar in pulsars)
    root, data = np.zeros((len(pulsars), rank, common.size)), np.zeros((len(pulsars), rank))
    ln_density, ln_plain, factors = np.empty(len(pulsars)), np.empty(len(pulsars)), []
    for index, pulsar in enumerate(pulsars):
        scales = absorbed if own is None else np.concatenate([absorbed, np.sqrt(own[index])])
        factor, first = noise_factor(pulsar.columns * scales), pulsar.private_rows
        whitened, rows = whiten(factor, pulsar.data[:, None])[:, 0], len(factor) - first
        root[index, :rows] = whiten(factor[first:, first:], pulsar.basis[first:])
        data[index, :rows] = whitened[first:]
        ln_density[index] = -0.5 * (whitened @ whitened) - half_ln_det(factor)
        ln_plain[index] = -0.5 * (pulsar.data @ pulsar.data)
        factors.append(factor)
    root *= scale
    return FilteredArray(root, data, ln_density, ln_density - ln_plain, factors)
