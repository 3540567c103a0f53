"""Batches of compressed data for a study, simulated by either route."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ptalike.chunks import CHUNK, aligned_chunks
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.model.model import Model, PulsarModel
from ptalike.model.signals import CommonProcess, covariance_root, joined_variances
from ptalike.progress import progress
from ptalike.simulation.draws import Draw
from ptalike.simulation.time_domain import CommonCoefficients, ResidualSimulator, with_own_delays
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.svd import svd
from ptalike.solvers.timing_fit import post_fit


def inject_compressed(
    projected: CompressedArray,
    common: Sequence[CommonProcess],
    draws: Sequence[Draw],
    pulsars: Sequence[PulsarModel] = (),
) -> FloatArray:
    """data = basis · a + n with a ~ N(0, ζ ⊗ φ), shape (draws, all rows). It needs no TOAs.

    With `pulsars`, their free processes are added. Common processes that were compressed
    as one share its columns.
    """
    draw_common = CommonCoefficients(common)
    columns = [pulsar.spanning_columns for pulsar in projected.pulsars]
    width = max(own.shape[1] for own in columns)
    columns = [np.pad(own, ((0, 0), (0, width - own.shape[1]))) for own in columns]
    # LAPACK chooses the signs of a basis's rows. Noise drawn through its polar factor turns with
    # them, so a seed gives the same likelihoods on every machine.
    turns = [svd(own) for own in columns]
    polar = np.vstack([left @ right for left, _, right in turns])
    mixing = projected.pad(np.hstack([np.vstack(columns), polar]))
    n_common, data = (
        projected.pulsars[0].basis.shape[1],
        np.empty((len(draws), projected.data.size)),
    )
    for row, draw in zip(data, progress(draws, "Injecting"), strict=True):
        noise, signal = (
            draw.rng.standard_normal((len(mixing), width)),
            np.zeros((len(mixing), width)),
        )
        drawn = draw_common(draw)
        signal[:, :n_common] = sum(np.hsplit(drawn, drawn.shape[1] // n_common))
        for index, own in enumerate(pulsars):
            scales = np.sqrt(joined_variances(own.free, draw.values))
            signal[index, n_common:][: scales.size] = scales * draw.rng.standard_normal(scales.size)
        row[:] = (mixing @ np.hstack([signal, noise])[:, :, None])[projected.filled][:, 0]
    return data


def inject_at_toas(
    simulator: ResidualSimulator,
    compressors: Sequence[FloatArray],
    draws: Sequence[Draw],
    realisations: range,
) -> FloatArray:
    """Simulate residuals, then compress them as real ones would be: shape (draws, all rows)."""
    data = np.empty((len(draws), sum(map(len, compressors))))
    for members, slots in progress(list(aligned_chunks(realisations)), "Simulating"):
        chunk: list[Draw | None] = [None] * CHUNK
        chunk[slots] = draws[members]
        residuals = simulator.residuals(chunk)
        compressed = [c @ r for c, r in zip(compressors, residuals, strict=True)]
        data[members] = np.vstack(compressed).T[slots]
    return data


def array_behind(
    model: Model, compressed: CompressedArray, rng: np.random.Generator
) -> PulsarArray:
    """The array with residuals that compress to the data of `compressed`, which is `model`'s.

    With the fixed noise N = L Lᵀ and the compressor C, the rows of C L are orthonormal. So in
    r = L z the data fix the part of z along those rows, and the rest is noise that no fit sees.
    """
    residuals = []
    for own, pulsar in zip(model.pulsars, compressed.pulsars, strict=True):
        assert pulsar.compressor is not None
        white, red = own.white.fixed_covariance(), covariance_root(own.fixed, own.pulsar, {})
        root = sparse.hstack([sparse.diags_array(white.sigma), white.jitter, red], format="csr")
        rows, normal = pulsar.compressor @ root, rng.standard_normal(root.shape[1])
        whole = root @ (normal + rows.T @ (pulsar.data - rows @ normal))
        fit = own.pulsar.dense_design(), own.pulsar.errors
        residuals.append(post_fit(whole[:, None], *fit)[:, 0])
    return with_own_delays(model.array, model, residuals, {})
