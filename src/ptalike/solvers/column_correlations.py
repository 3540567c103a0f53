"""The correlation between pulsars of each common column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.linalg import blas

from ptalike.constants import BoolArray, FloatArray

# With ζ's eigenvalues above this, I + ΓZ is well conditioned and weak modes stay weak.
# Hellings-Downs has none below ½.
REGULAR_EIGENVALUE = 0.25


@dataclass(frozen=True, eq=False)
class ColumnCorrelations:
    """A matrix between pulsars, such as ζ or Γ = ζ − I, for each common process's columns."""

    blocks: Sequence[tuple[slice, FloatArray]]

    @classmethod
    def of(cls, matrix: FloatArray) -> "ColumnCorrelations":
        return cls([(slice(None), matrix)])

    @classmethod
    def joined(cls, matrices: Sequence[FloatArray], widths: Sequence[int]) -> "ColumnCorrelations":
        """For processes of these numbers of columns, side by side. The last needs no width."""
        edges = [0, *np.cumsum(widths[: len(matrices) - 1], dtype=int), None]
        return cls([(slice(*edges[i : i + 2]), matrix) for i, matrix in enumerate(matrices)])

    @cached_property
    def is_identity(self) -> bool:
        return all(np.array_equal(matrix, np.eye(len(matrix))) for _, matrix in self.blocks)

    @property
    def is_regular(self) -> bool:
        """Whether the smallest eigenvalue of every ζ is at least REGULAR_EIGENVALUE."""
        return not self.blocks or self.eigenvalue_range[0] >= REGULAR_EIGENVALUE

    @cached_property
    def cross(self) -> "ColumnCorrelations":
        """Γ = ζ − I."""
        return ColumnCorrelations([(own, m - np.eye(len(m))) for own, m in self.blocks])

    @cached_property
    def eigenvalue_range(self) -> tuple[float, float]:
        values = np.concatenate([np.linalg.eigvalsh(matrix) for _, matrix in self.blocks])
        return float(values.min()), float(values.max())

    def diagonal(self, n_columns: int) -> FloatArray:
        """Each pulsar's entry with itself, for each column: shape (pulsars, columns)."""
        diagonal = np.empty((len(self.blocks[0][1]), n_columns))
        for own, matrix in self.blocks:
            diagonal[:, own] = matrix.diagonal()[:, None]
        return diagonal

    def mix(self, vectors: FloatArray) -> FloatArray:
        """Γ · vectors, shape (pulsars, columns, …)."""
        parts = [
            (matrix @ vectors[:, own].reshape(len(matrix), -1)).reshape(vectors[:, own].shape)
            for own, matrix in self.blocks
        ]
        return parts[0] if len(parts) == 1 else np.concatenate([vectors[:, :0], *parts], axis=1)

    def neighbours(self, response: FloatArray) -> FloatArray:
        """Σ_b Γ_ab Z_b Γ_ba, so that tr(ΓZΓZ) is its product with Z."""
        result = np.empty_like(response)
        for (rows, first), (columns, second) in product(self.blocks, repeat=2):
            block = response[:, rows, columns]
            mixed = first * second @ block.reshape(len(block), -1)
            result[:, rows, columns] = mixed.reshape(block.shape)
        return result

    def between_rows(self, root: FloatArray, kept: BoolArray, border: int = 0) -> FloatArray:
        """The lower triangle of Y Γ Yᵀ on the `kept` rows, after `border` rows of zeros."""
        rows, counts = np.pad(root[kept], ((border, 0), (0, 0))), kept.sum(axis=1)
        if rows.size == 0:
            return np.zeros((len(rows), len(rows)))
        parts = []
        for own, matrix in self.blocks:
            parts.append(blas.dsyrk(1.0, rows[:, own].T, trans=1, lower=1))
            inner, stop = parts[-1].T[border:, border:], 0
            for weights, count in zip(np.repeat(matrix, counts, 1), counts.tolist(), strict=True):
                start, stop = stop, stop + count
                inner[start:stop, start:] *= weights[start:]
        return sum(parts[1:], parts[0])
