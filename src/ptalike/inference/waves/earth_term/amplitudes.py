"""The wave's four amplitudes, maximised or integrated in closed form.

A wave adds aᵀN − ½ aᵀMa to ln L. N has shape (4, …) and M (4, 4, …).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ptalike.constants import BoolArray, FloatArray

# Relative to tr M. Two pulsars make M singular along curves on the sky, and rounding can then
# give it an eigenvalue just below zero.
RIDGE = 1e-12


@dataclass(frozen=True, eq=False)
class AmplitudeForm:
    """det(M + sI) and Nᵀ adj(M + sI) N as polynomials in s, so that each prior width costs little.

    Both hold coefficients from s⁰ up, shape (5, …). They mean nothing unless M is `definite`.
    """

    determinant: FloatArray
    numerator: FloatArray
    definite: BoolArray

    def take(self, rows: Sequence[int]) -> "AmplitudeForm":
        return AmplitudeForm(
            self.determinant.take(rows, axis=1),
            self.numerator.take(rows, axis=1),
            self.definite.take(rows, axis=0),
        )

    def f_statistic(self) -> FloatArray:
        """F_e = ½ NᵀM⁻¹N, the greatest gain in ln L; NaN where an indefinite M allows none."""
        return self.numerator[0] / np.where(self.definite, 2 * self.determinant[0], np.nan)

    def terms(self, scales: FloatArray) -> tuple[FloatArray, FloatArray]:
        """½ Nᵀ(M + I/σ²)⁻¹N and ½ ln det(I + σ² M), each of shape (scales, …)."""
        powers = np.vander(scales**2, 5)
        determinant = np.tensordot(powers, self.determinant, axes=1)
        quadratic = np.tensordot(powers / 2, self.numerator, axes=1)
        quadratic /= determinant
        return quadratic, np.log(determinant) / 2

    def ln_integral(self, scales: FloatArray) -> FloatArray:
        """ln of the likelihood ratio's mean over a ~ N(0, σ² I), shape (scales, …)."""
        quadratic, occam = self.terms(scales)
        return np.subtract(quadratic, occam, out=quadratic)


def amplitude_form(data: FloatArray, overlap: FloatArray) -> AmplitudeForm:
    """Expand the tridiagonal form's minors from its far end."""
    diagonal, coupling = _tridiagonal(data, overlap)
    ridge = RIDGE * np.abs(np.trace(overlap))
    inner, minor = np.zeros((2, 5, *ridge.shape))
    minor[0] = 1.0
    definite = np.ones(ridge.shape, dtype=bool)
    for k in (3, 2, 1, 0):
        outer = (diagonal[k] + ridge) * minor
        outer[1:] += minor[:-1]
        if k < 3:
            outer -= coupling[k + 1] * inner
        inner, minor = minor, outer
        definite &= minor[0] > 0
    return AmplitudeForm(minor, coupling[0] * inner, definite)


def _tridiagonal(
    data: FloatArray, overlap: FloatArray
) -> tuple[list[FloatArray], list[FloatArray]]:
    """M's diagonal once N lies along the first axis; and |N|², then its squared off-diagonal.

    These are Givens rotations of M bordered by N, with whole arrays for elements: LAPACK would
    spend far longer entering and leaving each small matrix than working on it.
    """
    m = [[np.zeros(()), *data], *([data[i], *overlap[i]] for i in range(4))]
    for column in range(3):
        for j in range(4, column + 1, -1):
            i = j - 1
            length = np.sqrt(m[i][column] ** 2 + m[j][column] ** 2)
            empty = length == 0
            cos, sin = (m[i][column] + empty) / (length + empty), m[j][column] / (length + empty)
            m[i][column] = length
            for k in set(range(column + 1, 5)) - {i, j}:
                first, second = cos * m[i][k] + sin * m[j][k], cos * m[j][k] - sin * m[i][k]
                m[i][k] = m[k][i] = first
                m[j][k] = m[k][j] = second
            mixed = sin * (m[j][j] - m[i][i]) + 2 * cos * m[i][j]
            m[i][i], m[j][j] = m[i][i] + sin * mixed, m[j][j] - sin * mixed
            m[i][j] = m[j][i] = cos * mixed - m[i][j]
    return [m[k][k] for k in range(1, 5)], [m[k + 1][k] ** 2 for k in range(4)]
