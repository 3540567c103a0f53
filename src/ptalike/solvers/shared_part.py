"""The part of the common processes that the pulsars share, where ζ = c I + U Uᵀ.

Each pulsar is filtered with its own share c, and given the shared part they are independent. For
a singular ζ, such as a monopole or a dipole, c is zero and U has few columns.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ptalike.constants import FloatArray
from ptalike.solvers.coupling import exact_slope
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.whitening import LOUD_NOISE, half_ln_det

# Each common process's columns, and its U of shape (pulsars, rank).
Loadings = Sequence[tuple[slice, FloatArray]]


class SharedPart:
    """The posterior of the shared coefficients, whose prior is N(0, I) and precision I + GᵀG.

    `gain` is the exact ln L less that of the filtered pulsars alone.
    """

    def __init__(self, array: FilteredArray, loadings: Loadings) -> None:
        self._loadings, self._widths = (
            loadings,
            [array.root[0, :, own].shape[1] for own, _ in loadings],
        )
        if np.vdot(array.root, array.root) < LOUD_NOISE:
            gram = np.block([[_gram(array.response, *a, *b) for b in loadings] for a in loadings])
            gram[np.diag_indices_from(gram)] += 1.0
            self._factor = lapack.dpotrf(gram.T, lower=1, overwrite_a=1)[0]
            pull = np.concatenate([(u.T @ array.filtered[:, own]).ravel() for own, u in loadings])
            self._whitened = blas.dtrsv(self._factor, pull, lower=1)
        else:
            stacked = np.column_stack([shared_columns(array.root, loadings), array.data.ravel()])
            prior = np.eye(stacked.shape[1] - 1, stacked.shape[1])
            upper = np.asarray(np.linalg.qr(np.vstack([stacked, prior]), mode="r"))[: len(prior)]
            upper *= np.sign(upper.diagonal())[:, None]
            self._factor, self._whitened = upper[:, :-1].T, upper[:, -1]
        self.gain = float(0.5 * self._whitened @ self._whitened - half_ln_det(self._factor))

    def draw(self, rng: np.random.Generator) -> FloatArray:
        """The shared Fourier coefficients in units of φ^½, shape (pulsars, columns)."""
        noisy = self._whitened + rng.standard_normal(self._whitened.size)
        return self._on_pulsars(noisy[:, None])[:, :, 0]

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z."""
        spread = self._on_pulsars(np.eye(self._whitened.size))
        mean = spread @ self._whitened
        return mean, exact_slope(mean, spread @ spread.mT)

    def resolve(self, vectors: FloatArray) -> FloatArray:
        pulls = [np.tensordot(u.T, vectors[:, own], axes=1) for own, u in self._loadings]
        stacked = np.vstack([pull.reshape(-1, vectors.shape[2]) for pull in pulls])
        return self._on_pulsars(blas.dtrsm(1.0, self._factor, stacked, lower=1))

    def _on_pulsars(self, whitened: FloatArray) -> FloatArray:
        """U L⁻ᵀ · whitened, shape (pulsars, columns, …)."""
        unit = linalg.solve_triangular(
            self._factor, whitened, trans="T", lower=True, check_finite=False
        )
        parts = []
        for (_, u), width in zip(self._loadings, self._widths, strict=True):
            own, unit = np.vsplit(unit, [u.shape[1] * width])
            parts.append(np.tensordot(u, own.reshape(u.shape[1], width, -1), axes=1))
        return np.concatenate(parts, axis=1)


def shared_columns(root: FloatArray, loadings: Loadings) -> FloatArray:
    """G, which takes the shared coefficients to every pulsar's rows."""
    parts = [u[:, None, :, None] * root[:, :, None, own] for own, u in loadings]
    return np.hstack([part.reshape(root.shape[0] * root.shape[1], -1) for part in parts])


def _gram(
    response: FloatArray, rows: slice, first: FloatArray, columns: slice, second: FloatArray
) -> FloatArray:
    """The block of GᵀG between two processes."""
    block = response[:, rows, columns]
    gram = np.tensordot(first[:, :, None] * second[:, None], block, axes=(0, 0))
    return gram.transpose(0, 2, 1, 3).reshape(first.shape[1] * block.shape[1], -1)
