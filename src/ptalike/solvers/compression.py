"""Compress one pulsar to the few numbers that a signal on given columns can affect."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.memory import require_memory
from ptalike.solvers.factoring import WhitenedFactors
from ptalike.solvers.timing_fit import g_matrix

# Relative to a whitened column before the fit. A dropped row changes cross terms linearly in its
# size, so this is far stricter than a covariance alone would need.
ROW_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class CompressedPulsar:
    """data = basis · a + n, where a are the coefficients of the columns F and n ~ N(0, I).

    So D = FᵀN⁻¹F = basisᵀ basis and d = FᵀN⁻¹r = basisᵀ data, with N all of the pulsar's own noise
    and its timing model marginalised. Shapes: `basis` (rank, columns), `data` (rank,), and
    `compressor` (rank, TOAs), which turns any residuals into their `data`.
    """

    basis: FloatArray
    data: FloatArray
    compressor: FloatArray | None = None


def compress_pulsar(
    pulsar: Pulsar,
    columns: FloatArray,
    noise_columns: FloatArray,
    importance: FloatArray | None = None,
    keep_compressor: bool = False,
) -> CompressedPulsar:
    """Whiten, project out the timing model, fold in `noise_columns` and drop the empty rows.

    One QR factorisation moves everything to a space no larger than the number of columns, so the
    cost is linear in the TOAs. `importance` marks columns whose coefficients may be far larger
    than the rest, so that their faint remains survive the last step.
    """
    n_timing, n_noise = pulsar.design.shape[1], noise_columns.shape[1]
    width = n_timing + n_noise + columns.shape[1] + 1
    require_memory(
        2 * 8 * pulsar.toas.size * width, f"pulsar {pulsar.name}", "lower the number of harmonics"
    )
    blocks = (noise_columns, columns, pulsar.residuals[:, None])
    factors = WhitenedFactors(pulsar, blocks, keep_q=keep_compressor)
    timing, noise, signal, residuals = np.hsplit(
        factors.triangle, [n_timing, n_timing + n_noise, width - 1]
    )

    transform = g_matrix(timing).T
    transform = _noise_whitener(transform @ noise) @ transform
    floor = ROW_TOLERANCE * np.linalg.norm(signal, axis=0).max()
    weighted = transform @ signal * (1.0 if importance is None else importance)
    rows, singular, _ = linalg.svd(weighted, full_matrices=False, lapack_driver="gesvd")
    transform = rows[:, singular > floor].T @ transform

    compressor = factors.on_residuals(transform) if keep_compressor else None
    return CompressedPulsar(transform @ signal, transform @ residuals[:, 0], compressor)


def _noise_whitener(noise: FloatArray) -> FloatArray:
    """W with WᵀW = (I + noise noiseᵀ)⁻¹, formed without squaring `noise`."""
    vectors, singular, _ = linalg.svd(noise, lapack_driver="gesvd")
    scale = np.ones(len(noise))
    scale[: singular.size] = 1 / np.sqrt(1 + singular**2)
    return scale[:, None] * vectors.T
