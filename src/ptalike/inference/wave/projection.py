"""Compress an array onto the background's columns and those of a wave anywhere in a band."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.interpolate import BarycentricInterpolator

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.red_noise import noise_columns
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray, column_importance
from ptalike.solvers.compression import ROW_TOLERANCE, CompressedPulsar, compress_pulsar

MOST_CYCLES = 1000


@dataclass(frozen=True, eq=False)
class WaveColumns:
    """The whitened residuals of a wave of unit strain, sin and cos over 2πf, at some frequencies.

    `inside` is their part in the rows that the background can reach, shape (pulsars, rank, 2,
    frequencies). The other rows hold white noise whatever the background, so only their products
    are kept: with the data, shape (frequencies, 2, pulsars), and with themselves, shape
    (frequencies, 2, 2, pulsars).
    """

    inside: FloatArray
    outside_data: FloatArray
    outside_overlap: FloatArray


@dataclass(frozen=True, eq=False)
class WaveArray:
    """`rows` holds each pulsar's sines and cosines at the `nodes`, shape (rows, 2, nodes).

    A pulsar's first rows are those that it has in `background`; `outside` is the data in the rest.
    Times count from the middle of the array's span.
    """

    background: CompressedArray
    nodes: FloatArray
    rows: tuple[FloatArray, ...]
    outside: tuple[FloatArray, ...]

    def columns(self, frequencies: FloatArray) -> WaveColumns:
        weights = _interpolation_weights(self.nodes, frequencies).T / (2 * np.pi * frequencies)
        inside, with_data, overlap = [], [], []
        for rows, data in zip(self.rows, self.outside, strict=True):
            first, rest = np.split(rows @ weights, [len(rows) - data.size])
            inside.append(first)
            with_data.append(np.einsum("rif,r->fi", rest, data))
            overlap.append(np.einsum("rif,rjf->fij", rest, rest))
        return WaveColumns(
            self.background.pad(np.concatenate(inside)),
            np.stack(with_data, axis=-1),
            np.stack(overlap, axis=-1),
        )


def band_nodes(low: float, high: float, span: float) -> FloatArray:
    """Chebyshev nodes between which a sinusoid interpolates in frequency to rounding error."""
    if low == high:
        return np.array([low])
    cycles = (high - low) * span
    if cycles > MOST_CYCLES:
        raise InputError(
            f"frequency_nhz: the band spans {cycles:.3g} cycles over this array; search at most "
            f"{MOST_CYCLES} ({1e9 * MOST_CYCLES / span:.4g} nHz) at a time"
        )
    # The series' terms are the Bessel functions J_n(reach), which die off just beyond n = reach.
    reach = np.pi * cycles / 2
    count = int(reach + 10 * np.cbrt(reach)) + 6
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def _interpolation_weights(nodes: FloatArray, frequencies: FloatArray) -> FloatArray:
    if nodes.size == 1:
        return np.ones((frequencies.size, 1))
    weights = (-1.0) ** np.arange(nodes.size)
    weights[[0, -1]] /= 2
    return BarycentricInterpolator(nodes, np.eye(nodes.size), wi=weights)(frequencies)


def project_for_waves(
    array: PulsarArray, bases: BasisSettings, low: float, high: float
) -> WaveArray:
    """After this, a wave of any frequency from `low` to `high` Hz needs no TOAs."""
    start, span = array.start, array.span
    fourier, nodes = background_basis(bases, span), band_nodes(low, high, span)
    band = FourierBasis(nodes, np.ones_like(nodes))
    importance = column_importance(fourier, span)
    pulsars, rows, outside = [], [], []
    for pulsar in progress(array, "Projecting pulsars"):
        times = pulsar.toas - start
        joint = compress_pulsar(
            pulsar,
            np.hstack([fourier.columns(times), band.columns(times - span / 2)]),
            noise_columns(pulsar, bases, span),
            np.concatenate([importance, np.ones(band.n_columns)]),
        )
        basis, wave = np.hsplit(joint.basis, [fourier.n_columns])
        rotation, rank = _background_first(basis, importance)
        data = rotation @ joint.data
        pulsars.append(CompressedPulsar(rotation[:rank] @ basis, data[:rank]))
        rows.append((rotation @ wave).reshape(len(wave), nodes.size, 2).mT.copy())
        outside.append(data[rank:])
    empty = [name for name, own in zip(array.names, rows, strict=True) if len(own) == 0]
    if len(array) - len(empty) < 2:
        raise InputError(
            "a wave search needs at least two pulsars with more TOAs than timing parameters"
        )
    notes = [f"{name} adds nothing: its timing fit absorbs all of its TOAs" for name in empty]
    background = CompressedArray(
        array.names,
        array.positions,
        span,
        bases,
        tuple(pulsars),
        (*array.notes, *notes),
        array.injected,
    )
    return WaveArray(background, nodes, tuple(rows), tuple(outside))


def _background_first(basis: FloatArray, importance: FloatArray) -> tuple[FloatArray, int]:
    """A rotation of the rows after which `basis` is zero beyond its rank, and that rank."""
    vectors, singular, _ = linalg.svd(basis * importance, lapack_driver="gesvd")
    floor = ROW_TOLERANCE * np.linalg.norm(basis, axis=0).max()
    return vectors.T, int((singular > floor).sum())
