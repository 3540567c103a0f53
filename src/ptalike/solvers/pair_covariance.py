"""The covariance of the optimal statistic's products x_a · x_b, with the signal in it.

The filtered data have ⟨x_a x_cᵀ⟩ = C_ac, which is Z_a within a pulsar and ζ_ac Z_a Z_c between two.
By Isserlis's theorem, cov(x_a · x_b, x_c · x_d) = ⟨C_ac, C_bd⟩ + ⟨C_ad, C_bc⟩, with ⟨,⟩ the sum of
the entries' products. So one Gram matrix of the C gives every pair of pairs.
"""

import numpy as np
from scipy.linalg import blas

from ptalike.constants import FloatArray
from ptalike.memory import require_memory

# The share of any pulsar's tr(Z²) that may be left out with the faintest directions.
NEGLIGIBLE_SHARE = 1e-8
ENTRIES_AT_ONCE = 512


def pair_covariance(response: FloatArray, correlation: FloatArray) -> FloatArray:
    """From each pulsar's Z and the true ζ. Pairs are in the order of `np.triu_indices(M, 1)`."""
    size = len(response)
    require_memory(
        24 * (size * (size + 1) / 2) ** 2, "the covariance between pairs", "use fewer pulsars"
    )
    even, odd = _gram_matrices(_without_faint_directions(response), correlation)
    place = np.zeros((size, size), dtype=int)
    place[np.triu_indices(size)] = np.arange(len(even))
    place = np.maximum(place, place.T)
    sign = np.sign(np.arange(size) - np.arange(size)[:, None]).astype(float)
    c, d = np.triu_indices(size, 1)
    covariance, start = np.empty((c.size, c.size)), 0
    for a in range(size - 1):
        # ⟨C_ac, C_bd⟩ for every c, every later b and every d.
        entries, later = np.ix_(place[a], place[a + 1 :].ravel()), sign[a + 1 :].ravel()
        inner = even[entries] + sign[a, :, None] * odd[entries] * later
        inner = inner.reshape(size, -1, size)
        covariance[start : start + size - a - 1] = (inner[c, :, d] + inner[d, :, c]).T
        start += size - a - 1
    return covariance


def column_covariance(response: FloatArray, correlation: FloatArray) -> FloatArray:
    """The covariance of ½ xᵀΓx's terms, one for each column: shape (columns, columns)."""
    cross, size = correlation - np.eye(len(correlation)), response.shape[1]
    covariance = np.zeros((size, size))
    for column in range(size):
        blocks = _filtered_covariance(response, correlation, column)
        covariance[column, column:] = 0.5 * np.einsum("jac,jac->j", cross @ blocks @ cross, blocks)
    return covariance + np.triu(covariance, 1).T


def _filtered_covariance(response: FloatArray, correlation: FloatArray, row: int) -> FloatArray:
    """C_ac[row, j] for j ≥ row, shape (j, a, c)."""
    blocks = response[:, row] @ response[:, row:].transpose(1, 2, 0) * correlation
    own = np.arange(len(response))
    blocks[:, own, own] = response[:, row, row:].T
    return blocks


def _gram_matrices(response: FloatArray, correlation: FloatArray) -> list[FloatArray]:
    """Those of the symmetric and the antisymmetric parts of C_ac, for a ≤ c.

    C_ca is C_ac transposed, so these two hold all, at a quarter of the plain Gram matrix's cost.
    """
    a, c = np.triu_indices(len(response))
    grams = [np.zeros((a.size, a.size), order="F") for _ in range(2)]
    waiting: list[FloatArray] = []
    for row in range(response.shape[1]):
        blocks = _filtered_covariance(response, correlation, row)
        blocks[1:] *= np.sqrt(2)  # an entry off the diagonal stands for two
        waiting.append(blocks)
        if sum(map(len, waiting)) >= ENTRIES_AT_ONCE or row == response.shape[1] - 1:
            blocks, waiting = np.concatenate(waiting), []
            forward, backward = blocks[:, a, c], blocks[:, c, a]
            for gram, part in zip(grams, (forward + backward, forward - backward), strict=True):
                blas.dsyrk(0.25, part, 1.0, gram, trans=1, overwrite_c=1)
    for gram in grams:
        gram += np.triu(gram, 1).T
    return [gram.T for gram in grams]


def _without_faint_directions(response: FloatArray) -> FloatArray:
    """A red spectrum, and above all a continuous one, has many columns that add nothing."""
    norms = np.linalg.norm(response, axis=(1, 2), keepdims=True)
    rows = (response / np.where(norms > 0, norms, 1.0)).reshape(-1, response.shape[2])
    shares, directions = np.linalg.eigh(rows.T @ rows)
    kept = directions[:, shares.cumsum() > NEGLIGIBLE_SHARE]
    return kept.T @ response @ kept
