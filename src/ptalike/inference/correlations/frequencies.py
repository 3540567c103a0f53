"""The optimal statistic, frequency by frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.correlations.pairs import Estimate, Unmeasurable
from ptalike.model.bases import FourierBasis
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.pair_covariance import column_covariance

# Beyond this condition number, undoing the leakage between frequencies only magnifies rounding.
WORST_CONDITION = 1e10


@dataclass(frozen=True, eq=False)
class Bands:
    """Frequencies grouped by the nearest harmonic of the span. A harmonic is a band by itself."""

    frequencies: FloatArray
    band_of: IntArray

    @classmethod
    def of(cls, fourier: FourierBasis, span: float) -> "Bands":
        nearest = np.maximum(np.rint(fourier.frequencies * span), 1)
        harmonics, band_of = np.unique(nearest, return_inverse=True)
        return cls(harmonics / span, band_of)

    def __len__(self) -> int:
        return self.frequencies.size

    @cached_property
    def members(self) -> FloatArray:
        """1 where a frequency is in a band, shape (bands, frequencies)."""
        return 1.0 * (self.band_of == np.arange(len(self))[:, None])

    @cached_property
    def columns(self) -> FloatArray:
        """The same for the sines and cosines."""
        return np.repeat(self.members, 2, axis=1)


@dataclass(frozen=True, eq=False)
class ByFrequency:
    """The statistic's numerator ½ xᵀΓx, split into one term for each band."""

    array: FilteredArray
    correlation: FloatArray
    bands: Bands

    @property
    def snr(self) -> FloatArray:
        """Each term over its error with no correlations; NaN where the spectrum has no power."""
        variance = self._fisher.diagonal()
        return self._terms / np.sqrt(np.where(variance > 0, variance, np.nan))

    def powers(self) -> Estimate:
        """Each band's correlated power, in units of the assumed one.

        The timing fit and gaps leak power between bands. Fitting all at once undoes that, so the
        estimates are unbiased whatever the true spectrum.
        """
        seen = self._fisher.diagonal() > 0
        scale = self._fisher.diagonal()[seen] ** -0.5
        scaled = self._fisher[np.ix_(seen, seen)] * scale * scale[:, None]
        if np.linalg.cond(scaled) > WORST_CONDITION:
            raise Unmeasurable(
                f"the TOAs cannot tell {len(self.bands)} frequencies apart; use fewer harmonics"
            )
        weights = np.full((seen.size, scale.size), np.nan)
        weights[seen] = np.linalg.inv(scaled) * scale * scale[:, None]
        mixing = weights @ self.bands.columns[seen]
        covariance = mixing @ column_covariance(self.array.response, self.correlation) @ mixing.T
        return Estimate(weights, weights @ self._terms[seen], covariance, np.ones(seen.size))

    @cached_property
    def _cross(self) -> ColumnCorrelations:
        return ColumnCorrelations.of(self.correlation).cross

    @cached_property
    def _terms(self) -> FloatArray:
        filtered = self.array.filtered
        return 0.5 * self.bands.columns @ (filtered * self._cross.mix(filtered)).sum(axis=0)

    @cached_property
    def _fisher(self) -> FloatArray:
        """The terms' covariance with no correlations, and also their response to each band."""
        response, columns = self.array.response, self.bands.columns
        by_column = np.einsum("aij,aij->ij", response, self._cross.neighbours(response))
        return 0.5 * columns @ by_column @ columns.T
