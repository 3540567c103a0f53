"""A short cut for the usual model, whose background lies on the red noise's lowest harmonics.

The two variances then add, and one Cholesky factor of I + φ^½ D φ^½ gives all that a pulsar
contributes. Forming D loses digits for a loud signal, so this serves only where a tolerance allows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ptalike.constants import FloatArray
from ptalike.inference.marginal.free_noise import FreeNoisePulsar
from ptalike.model.bases import FourierBasis

# A generous bound on the rounding error in ln L, for each unit of a factorised matrix's trace.
ROUNDING = 1e-12


class SharedState(NamedTuple):
    """What a regular correlation needs of an `ArrayState`. U includes the red noise."""

    uncorrelated: FloatArray
    filtered: FloatArray
    response: FloatArray


@dataclass(frozen=True, eq=False)
class SharedHarmonics:
    """`grams` is each pulsar's D bordered by d. Columns run from high frequency to low, so that the
    background's are eliminated last. A red noise's φ is A² · `flat` · exp(γ · `tilt`).
    """

    grams: FloatArray
    flat: FloatArray
    tilt: FloatArray

    def state(
        self, variances: FloatArray, red_noise: FloatArray, tolerance: float
    ) -> SharedState | None:
        """The arguments are those of `array_state`. None if rounding could reach `tolerance`."""
        shared = slice(self.flat.size - variances.size, self.flat.size)
        total = np.ones(self.grams.shape[:2])
        total[:, :-1] = 100 ** red_noise[:, :1] * self.flat * np.exp(red_noise[:, 1:] * self.tilt)
        total[:, shared] += variances[::-1]
        if ROUNDING * np.einsum("aii,ai->", self.grams, total) > 0.01 * tolerance:
            return None

        scale = np.sqrt(total)
        factors = self.grams * scale[:, :, None]
        factors *= scale[:, None, :]
        np.einsum("aii->ai", factors)[...] += 1.0
        inverses = np.empty((len(factors), variances.size, variances.size))
        for factor, inverse in zip(factors, inverses, strict=True):
            factor.T[...] = lapack.dpotrf(factor.T, lower=1, overwrite_a=1)[0]
            inverse[...] = lapack.dtrtri(factor.T[shared, shared], lower=1)[0]
        whitened = factors[:, :-1, -1]
        half_ln_det = np.log(np.einsum("aii->ai", factors)[:, :-1]).sum(axis=1)

        share = np.sqrt(variances[::-1] / total[:, shared])
        inverses *= share[:, None, :]
        response = -(inverses.mT @ inverses)
        np.einsum("aii->ai", response)[...] += share**2
        return SharedState(
            0.5 * np.square(whitened).sum(axis=1) - half_ln_det,
            (whitened[:, None, shared] @ inverses)[:, 0],
            response,
        )


def shared_harmonics(
    pulsars: Sequence[FreeNoisePulsar], background: FourierBasis
) -> SharedHarmonics | None:
    """None unless every pulsar has the same red frequencies, which begin with the background's."""
    red = pulsars[0].red_fourier
    if not np.array_equal(red.frequencies[: background.frequencies.size], background.frequencies):
        return None
    if not all(np.array_equal(p.red_fourier.frequencies, red.frequencies) for p in pulsars):
        return None
    columns = [np.column_stack([pulsar.red[:, ::-1], pulsar.data]) for pulsar in pulsars]
    flat = red.variances(0.0)[::-1]
    tilt = np.log(red.variances(1.0)[::-1] / flat)
    return SharedHarmonics(np.array([own.T @ own for own in columns]), flat, tilt)
