"""An array at one value of the background and of every pulsar's red noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ptalike.constants import FloatArray
from ptalike.inference.marginal.free_noise import FreeNoisePulsar


def inverse_root(gram: FloatArray) -> tuple[FloatArray, float]:
    """W with WᵀW = (I + gram)⁻¹, and ½ ln det(I + gram), for a positive semi-definite `gram`."""
    factor, failed = lapack.dpotrf((gram + np.eye(len(gram))).T, lower=1, overwrite_a=1)
    if not failed:
        return lapack.dtrtri(factor, lower=1)[0], np.log(factor.diagonal()).sum()
    # Only at amplitudes so absurd that rounding exceeds the identity.
    strength, vectors = np.linalg.eigh(gram)
    variance = 1 + np.maximum(strength, np.finfo(float).eps * strength[-1])
    return (vectors / np.sqrt(variance)).T, 0.5 * np.log(variance).sum()


@dataclass(frozen=True, eq=False)
class ArrayState:
    """Each pulsar's K = φ^½ D φ^½ (`information`) and v = φ^½ d (`projection`).

    `ln_noise` is ln L of each pulsar's red noise to none. Shapes: (pulsars, columns, columns),
    (pulsars, columns) and (pulsars,).
    """

    information: FloatArray
    projection: FloatArray
    ln_noise: FloatArray

    @cached_property
    def _inverse(self) -> tuple[FloatArray, FloatArray]:
        roots, half_ln_dets = map(np.array, zip(*map(inverse_root, self.information), strict=True))
        return roots.mT @ roots, half_ln_dets

    @property
    def inverse(self) -> FloatArray:
        """(I + K)⁻¹."""
        return self._inverse[0]

    @property
    def half_ln_det(self) -> FloatArray:
        """½ ln det(I + K)."""
        return self._inverse[1]

    @cached_property
    def filtered(self) -> FloatArray:
        """x = (I + K)⁻¹ v."""
        return (self.inverse @ self.projection[:, :, None])[:, :, 0]

    @cached_property
    def response(self) -> FloatArray:
        """Z = I − (I + K)⁻¹. For a faint signal, (I + K)⁻¹ K keeps more of its digits."""
        inverse = self.inverse
        response = np.eye(inverse.shape[1]) - inverse
        faint = np.einsum("aii->a", self.information) < 1e-3
        response[faint] = inverse[faint] @ self.information[faint]
        return response

    @cached_property
    def uncorrelated(self) -> FloatArray:
        """Each pulsar's term of U, the uncorrelated ratio to its own noise."""
        return 0.5 * np.einsum("ac,ac->a", self.projection, self.filtered) - self.half_ln_det


def array_state(
    pulsars: Sequence[FreeNoisePulsar], variances: FloatArray, red_noise: FloatArray
) -> ArrayState:
    """`variances` is the background's φ; `red_noise` holds each pulsar's log10 A and γ in a row."""
    grams = np.empty((len(pulsars), variances.size + 1, variances.size + 1))
    ln_noise = np.empty(len(pulsars))
    for index, (pulsar, parameters) in enumerate(zip(pulsars, red_noise.tolist(), strict=True)):
        whitened, ln_noise[index] = pulsar.whitened(*parameters)
        np.matmul(whitened.T, whitened, out=grams[index])
    scale = np.sqrt(variances)
    return ArrayState(
        grams[:, :-1, :-1] * np.outer(scale, scale), grams[:, -1, :-1] * scale, ln_noise
    )
