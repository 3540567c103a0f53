"""Noise that couples the pulsars through a few columns E, with the covariance I + E Eᵀ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from ptalike.constants import BoolArray, FloatArray
from ptalike.solvers.svd import svd


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The posterior of coefficients c ~ N(0, I) that add E c to data of covariance C.

    `information` is EᵀC⁻¹E, and `pull` EᵀC⁻¹r, with a column for each data set. Both may have
    further leading axes.
    """

    information: FloatArray
    pull: FloatArray

    @classmethod
    def to_unit_noise(cls, columns: FloatArray, data: FloatArray) -> "LinearFit":
        return cls(columns.T @ columns, columns.T @ data)

    @cached_property
    def _spectrum(self) -> tuple[FloatArray, FloatArray]:
        values, vectors = np.linalg.eigh(self.information)
        # Only rounding, or an expansion far outside its range, gives a negative one.
        return 1 + np.maximum(values, 0.0), vectors

    @cached_property
    def root(self) -> FloatArray:
        """R, with R Rᵀ the posterior's covariance."""
        values, vectors = self._spectrum
        return vectors / np.sqrt(values)[..., None, :]

    @property
    def mean(self) -> FloatArray:
        return self.root @ (self.root.mT @ self.pull)

    @property
    def gain(self) -> FloatArray:
        """What marginalising the coefficients adds to each data set's ln L."""
        explained = np.square(self.root.mT @ self.pull).sum(axis=-2)
        return 0.5 * (explained - np.log(self._spectrum[0]).sum(axis=-1, keepdims=True))


class Whitening:
    """Makes the noise of the `active` rows the identity, given the data on all the other rows.

    Those rows first narrow the coefficients, to columns U S. Then W = I − U (1 − (1 + S²)^-½) Uᵀ.
    """

    def __init__(self, columns: FloatArray, active: BoolArray) -> None:
        self._active, self._inside, self._outside = active, columns[active], columns[~active]
        self._root = LinearFit.to_unit_noise(self._outside, self._outside[:, :0]).root
        self._directions, singular, _ = svd(self._inside @ self._root)
        self._removed = self._directions * (1 - (1 + singular**2) ** -0.5)

    def __call__(self, columns: FloatArray) -> FloatArray:
        """W · columns, on the active rows."""
        return columns - self._removed @ (self._directions.T @ columns)

    def of_data(self, data: FloatArray) -> FloatArray:
        """From all the rows to the active ones."""
        mean = self._root @ (self._root.T @ (self._outside.T @ data[~self._active]))
        return self(data[self._active] - self._inside @ mean)

    def of_covariance(self, lower: FloatArray, border: int = 0) -> FloatArray:
        """The lower triangle of W H W from that of H, which is overwritten."""
        directions, removed = (
            np.pad(each, [(border, 0), (0, 0)]) for each in (self._directions, self._removed)
        )
        image = blas.dsymm(1.0, lower, directions, lower=1)
        image -= 0.5 * removed @ (directions.T @ image)
        return blas.dsyr2k(-1.0, removed, image, 1.0, lower, lower=1, overwrite_c=1)
