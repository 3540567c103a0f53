"""Each pulsar's signal modes for one spectral shape, which diagonalise it at every amplitude."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.svd import svd

COLUMN_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Modes:
    """K = A² signalᵀ signal for each pulsar, with the rows of `signal` orthogonal.

    Shapes: `signal` (pulsars, rank, columns); `strength` (pulsars, rank), the eigenvalues λ of K at
    A = 1; `rotation` (pulsars, rank, rank). Padding has zero strength. `variances` is φ at A = 1,
    and `parameters` names that shape in messages.
    """

    projected: CompressedArray
    signal: FloatArray
    strength: FloatArray
    rotation: FloatArray
    variances: FloatArray
    parameters: Mapping[str, float] = field(default_factory=dict)

    def coefficients(self, data: FloatArray) -> FloatArray:
        """Data (all rows, realisations) on the modes: shape (pulsars, rank, realisations)."""
        return self.rotation @ self.projected.pad(data)

    def filtered(self, coefficients: FloatArray, amplitude: float) -> FloatArray:
        """x = (I + K)⁻¹ v, shape (pulsars, columns, realisations)."""
        gain = amplitude / (1 + amplitude**2 * self.strength)
        return self.signal.mT @ (gain[:, :, None] * coefficients)

    def whitening(self, amplitude: float) -> FloatArray:
        """L⁻¹ = (1 + A² λ)^-½, which is diagonal on the modes: shape (pulsars, rank, 1)."""
        return (1 + amplitude**2 * self.strength)[:, :, None] ** -0.5

    def response_root(self, amplitude: float) -> FloatArray:
        """Y with YᵀY = Z = I − (I + K)⁻¹, shape (pulsars, rank, columns)."""
        return self.signal * (amplitude * self.whitening(amplitude))


def power_law_modes(projected: CompressedArray, gamma: float) -> Modes:
    modes = signal_modes(projected, unit_variances(projected.fourier, gamma))
    return replace(modes, parameters={"gamma": gamma})


def signal_modes(projected: CompressedArray, variances: FloatArray) -> Modes:
    """For φ = A² · `variances`, with the pulsars' noise fixed."""
    scaled = projected.padded_basis * np.sqrt(variances)
    n_pulsars, rank, n_columns = scaled.shape
    if n_columns > rank:
        # Quadrature needs more columns than the pulsars can tell apart.
        triangle = np.asarray(np.linalg.qr(scaled[projected.filled], mode="r"))
        _, singular, directions = svd(triangle)
        keep = max(rank, int((singular > COLUMN_TOLERANCE * singular[0]).sum()))
        scaled = scaled @ directions[:keep].T
    signal, rotation = np.zeros_like(scaled), np.zeros((n_pulsars, rank, rank))
    for index, pulsar in enumerate(projected.pulsars):
        # Rows that only the ephemeris reaches are modes of no strength.
        first, rows = pulsar.private_rows, slice(pulsar.private_rows, pulsar.data.size)
        left, singular, right = svd(scaled[index, rows])
        signal[index, rows] = singular[:, None] * right
        rotation[index, rows, rows], rotation[index, :first, :first] = left.T, np.eye(first)
    return Modes(projected, signal, (signal**2).sum(axis=2), rotation, variances)


class AmplitudeTable:
    """Independent data of variance 1 + A² · `strength`, at every spectral shape and amplitude.

    `strength` has shape (shapes, modes). Unlike `diagonal_ratio`, this keeps what does not depend
    on the data, for a Gibbs step that weighs the whole table at every sweep.
    """

    def __init__(self, strength: FloatArray, amplitudes: FloatArray) -> None:
        power = amplitudes[:, None] ** 2 * strength[:, None]
        self.precisions = 1 / (1 + power)
        self._powers = np.vander(amplitudes, 3, increasing=True)
        self._half_ln_det = 0.5 * np.log1p(power).sum(axis=2)

    def ln_densities(self, data: FloatArray, signal: FloatArray | None = None) -> FloatArray:
        """Of `data` − A · `signal`, both (shapes, modes): shape (shapes, amplitudes)."""
        terms = [data**2] if signal is None else [data**2, -2 * data * signal, signal**2]
        sums = self.precisions @ np.stack(terms, axis=2)
        chi_squared = np.vecdot(sums, self._powers[:, : len(terms)])
        return -0.5 * chi_squared - self._half_ln_det


def diagonal_ratio(strength: FloatArray, data: FloatArray, amplitudes: FloatArray) -> FloatArray:
    """ln L ratio for independent data (modes, realisations) of variance 1 + A² strength.

    Its shape is (amplitudes, realisations). Both inputs may have further leading axes.
    """
    power = amplitudes[:, None] ** 2 * strength[..., None, :]
    return 0.5 * ((power / (1 + power)) @ data**2 - np.log1p(power).sum(axis=-1)[..., None])
