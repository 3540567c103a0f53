"""A whole array, compressed: all that the likelihoods need of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import BoolArray, FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.red_noise import noise_columns
from ptalike.progress import progress
from ptalike.solvers.compression import CompressedPulsar, compress_pulsar


@dataclass(frozen=True, eq=False)
class CompressedArray:
    """Compressed pulsars. A data vector holds every pulsar's rows, one pulsar after another."""

    names: tuple[str, ...]
    positions: FloatArray
    span: float
    bases: BasisSettings
    pulsars: tuple[CompressedPulsar, ...]
    notes: tuple[str, ...] = ()
    injected: tuple[float, float] | None = None

    @cached_property
    def fourier(self) -> FourierBasis:
        return background_basis(self.bases, self.span)

    @cached_property
    def data(self) -> FloatArray:
        return np.concatenate([pulsar.data for pulsar in self.pulsars])

    @cached_property
    def filled(self) -> BoolArray:
        """Which rows are real when all pulsars are padded to one rank, shape (pulsars, rank)."""
        ranks = np.array([pulsar.data.size for pulsar in self.pulsars])
        return np.arange(ranks.max()) < ranks[:, None]

    @cached_property
    def padded_basis(self) -> FloatArray:
        """Every pulsar's basis, padded with zero rows: shape (pulsars, rank, columns)."""
        return self.pad(np.vstack([pulsar.basis for pulsar in self.pulsars]))

    def pad(self, rows: FloatArray) -> FloatArray:
        """From shape (all rows, …) to (pulsars, rank, …)."""
        padded = np.zeros(self.filled.shape + rows.shape[1:])
        padded[self.filled] = rows
        return padded

    def subset(self, indices: Sequence[int]) -> "CompressedArray":
        """Some of the pulsars, on the whole array's frequencies."""
        return replace(
            self,
            names=tuple(self.names[i] for i in indices),
            positions=self.positions[list(indices)],
            pulsars=tuple(self.pulsars[i] for i in indices),
        )


def column_importance(fourier: FourierBasis, span: float) -> FloatArray:
    """The fit removes nearly all of a column below 1/T, yet a steep spectrum makes it count."""
    return np.repeat(np.maximum(1.0, (fourier.frequencies * span) ** -2.0), 2)


def project_array(
    array: PulsarArray, bases: BasisSettings, keep_compressors: bool = False
) -> CompressedArray:
    """Compress every pulsar onto the background's columns, whose times count from `array.start`."""
    start, span = array.start, array.span
    fourier = background_basis(bases, span)
    pulsars = tuple(
        compress_pulsar(
            pulsar,
            fourier.columns(pulsar.toas - start),
            noise_columns(pulsar, bases, span),
            column_importance(fourier, span),
            keep_compressors,
        )
        for pulsar in progress(array, "Projecting pulsars")
    )
    empty = [name for name, p in zip(array.names, pulsars, strict=True) if p.data.size == 0]
    if len(empty) == len(pulsars):
        raise InputError("the timing fit absorbs every pulsar's residuals; no data are left")
    notes = [f"{name} adds nothing: its timing fit absorbs all of its TOAs" for name in empty]
    return CompressedArray(
        array.names,
        array.positions,
        span,
        bases,
        pulsars,
        (*array.notes, *notes),
        array.injected,
    )
