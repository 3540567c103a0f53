"""Compress an array onto the background's columns and those of a wave anywhere in a band."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.grids.interpolation import chebyshev_nodes, chebyshev_weights
from ptalike.model.bases import FourierBasis
from ptalike.model.model import Model
from ptalike.model.signals import covariance_root, joined_columns
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray, column_importance, join_pulsars
from ptalike.solvers.compression import CompressedPulsar, compress_pulsar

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

    def sinusoids(self, frequencies: FloatArray) -> Iterator[FloatArray]:
        """Each pulsar's `rows` at these frequencies."""
        weights = chebyshev_weights(self.nodes, frequencies).T
        return (rows @ weights for rows in self.rows)

    def columns(self, frequencies: FloatArray) -> WaveColumns:
        inside, with_data, overlap = [], [], []
        for rows, data in zip(self.sinusoids(frequencies), self.outside, strict=True):
            first, rest = np.split(rows / (2 * np.pi * frequencies), [len(rows) - data.size])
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
    return chebyshev_nodes(low, high, count)


def project_for_waves(model: Model, low: float, high: float) -> WaveArray:
    """After this, a wave of any frequency from `low` to `high` Hz needs no TOAs."""
    span, middle = model.array.span, model.array.start + model.array.span / 2
    (common,), nodes = model.common, band_nodes(low, high, span)
    band = FourierBasis(nodes, np.ones_like(nodes))
    pulsars, rows, outside = [], [], []
    for own in progress(model.pulsars, "Projecting pulsars"):
        pulsar, varying = own.cleaned, [common, *own.free]
        joint = compress_pulsar(
            pulsar,
            joined_columns(varying, pulsar),
            covariance_root(own.fixed, pulsar, {}),
            column_importance(varying, span),
            own=pulsar.achromatic(band.columns(pulsar.toas - middle)),
            white=own.white.fixed_covariance(),
        )
        first = joint.private_rows
        basis, free = np.hsplit(joint.basis[first:], [common.fourier.n_columns])
        pulsars.append(CompressedPulsar(basis, joint.data[first:], own=free))
        rows.append(np.roll(joint.own, -first, axis=0).reshape(-1, nodes.size, 2).mT.copy())
        outside.append(joint.data[:first])
    if sum(len(own) > 0 for own in rows) < 2:
        raise InputError(
            "a wave search needs at least two pulsars with more TOAs than timing parameters"
        )
    return WaveArray(join_pulsars(model, pulsars), nodes, tuple(rows), tuple(outside))
