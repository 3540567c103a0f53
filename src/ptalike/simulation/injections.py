"""Batches of compressed data for a study, simulated by either route."""

from collections.abc import Sequence

import numpy as np

from ptalike.chunks import CHUNK, aligned_chunks
from ptalike.constants import FloatArray
from ptalike.model.correlation import symmetric_root
from ptalike.model.signals import CommonProcess
from ptalike.progress import progress
from ptalike.simulation.time_domain import ResidualSimulator, common_coefficients
from ptalike.simulation.truth import Draw
from ptalike.solvers.array import CompressedArray


def inject_compressed(
    projected: CompressedArray, common: Sequence[CommonProcess], draws: Sequence[Draw]
) -> FloatArray:
    """data = basis · a + n with a ~ N(0, ζ ⊗ φ), shape (draws, all rows). It needs no TOAs."""
    roots = [symmetric_root(process.correlation.matrix) for process in common]
    # LAPACK chooses the signs of a basis's rows. Noise drawn through its polar factor turns with
    # them, so a seed gives the same likelihoods on every machine.
    turns = [np.linalg.svd(p.basis, full_matrices=False) for p in projected.pulsars]
    polar = projected.pad(np.vstack([left @ right for left, _, right in turns]))
    mixing = np.concatenate([projected.padded_basis, polar], axis=2)
    data = np.empty((len(draws), projected.data.size))
    for row, draw in zip(data, progress(draws, "Injecting"), strict=True):
        noise = draw.rng.standard_normal((len(polar), polar.shape[2]))
        signal = sum(np.hsplit(common_coefficients(common, roots, draw), len(common)))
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
