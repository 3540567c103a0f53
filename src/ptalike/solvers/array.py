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
from ptalike.model.ephemeris import EphemerisProcess
from ptalike.model.model import Model, PulsarModel, build_model
from ptalike.model.signals import Process, covariance_root, joined_columns
from ptalike.model.white_noise import WhiteCovariance
from ptalike.progress import progress
from ptalike.solvers.compression import CompressedPulsar, Reduction
from ptalike.solvers.epochs import EpochPlanes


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
    def ephemeris(self) -> FloatArray:
        """E, shape (all rows, parameters). It has no columns if the ephemeris is trusted."""
        return np.vstack([pulsar.ephemeris for pulsar in self.pulsars])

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

    def with_data(self, data: FloatArray) -> "CompressedArray":
        parts = np.split(data, np.cumsum([pulsar.data.size for pulsar in self.pulsars])[:-1])
        pairs = zip(self.pulsars, parts, strict=True)
        return replace(self, pulsars=tuple(replace(pulsar, data=own) for pulsar, own in pairs))

    def subset(self, indices: Sequence[int]) -> "CompressedArray":
        """Some of the pulsars, on the whole array's frequencies."""
        return replace(
            self,
            names=tuple(self.names[i] for i in indices),
            positions=self.positions[list(indices)],
            pulsars=tuple(self.pulsars[i] for i in indices),
        )


def column_importance(common: Sequence[Process], span: float) -> FloatArray:
    """The fit removes nearly all of a column below 1/T, yet a steep spectrum makes it count."""
    frequencies = np.concatenate([np.empty(0), *(each.fourier.frequencies for each in common)])
    return np.repeat(np.maximum(1.0, (frequencies * span) ** -2.0), 2)


def reduce_pulsar(
    model: PulsarModel,
    common: Sequence[Process],
    span: float,
    white: WhiteCovariance | None = None,
    keep_q: bool = False,
    beside: Sequence[Process] = (),
) -> Reduction:
    """One pulsar of an array of this `span`, on the common columns and its own free ones.

    The columns of the processes `beside` follow its own.
    """
    pulsar, importance = model.cleaned, column_importance(common, span)
    at, free, fixed = pulsar, [*model.free, *beside], list(model.fixed)
    epochs = None if keep_q else EpochPlanes.of(pulsar, [*common, *free, *fixed])
    if epochs:
        at, (common, free, fixed) = epochs.ends, map(epochs.at_ends, (common, free, fixed))
    blocks = joined_columns(common, at), joined_columns(free, at), covariance_root(fixed, at, {})
    white = white or model.white.fixed_covariance()
    return Reduction(pulsar, white, blocks, importance, keep_q, epochs)


def compress_one(
    model: PulsarModel, common: Sequence[Process], span: float, keep_compressor: bool = False
) -> CompressedPulsar:
    """The ephemeris's columns are kept apart, so that the background's rows are as without them."""
    beside = [process for process in common if isinstance(process, EphemerisProcess)]
    common = [process for process in common if process not in beside]
    white, for_delays = model.white.fixed_covariance(), None
    keep_q = keep_compressor or bool(model.free_delays)
    reduction = reduce_pulsar(model, common, span, white, keep_q, beside)
    if model.free_delays:
        directions = np.vstack([reduction.timing_directions, reduction.rows])
        for_delays = white, reduction.factors.on_residuals(directions)
    pulsar = reduction.compress(None, keep_compressor, for_delays)
    for process in beside:
        own, columns = np.hsplit(pulsar.own, [-process.fourier.n_columns])
        errors = np.asarray(pulsar.column_errors)[: -process.fourier.n_columns]
        columns = (columns * np.sqrt(process.variances({})))[:, : process.widths.size]
        pulsar = replace(pulsar, own=own, ephemeris=columns, column_errors=errors)
    return pulsar


def compress(model: Model, keep_compressors: bool = False) -> CompressedArray:
    """Fold in all that is fixed, and keep the columns of all that is free or common."""
    span, each = model.array.span, progress(model.pulsars, "Projecting pulsars")
    return join_pulsars(
        model, [compress_one(own, model.common, span, keep_compressors) for own in each]
    )


def project_array(
    array: PulsarArray, bases: BasisSettings, keep_compressors: bool = False
) -> CompressedArray:
    """The default model, with all noise fixed."""
    return compress(build_model(array, bases), keep_compressors)


def join_pulsars(model: Model, pulsars: Sequence[CompressedPulsar]) -> CompressedArray:
    array = model.array
    notes = (*array.notes, *absorbed_notes(array.names, pulsars))
    return CompressedArray(
        array.names, array.positions, array.span, model.bases, (*pulsars,), notes, array.injected
    )


def absorbed_notes(names: Sequence[str], pulsars: Sequence[CompressedPulsar]) -> list[str]:
    """Name the pulsars that have no data left, and refuse an array of such."""
    empty = [name for name, pulsar in zip(names, pulsars, strict=True) if pulsar.data.size == 0]
    if len(empty) == len(pulsars):
        raise InputError("the timing fit absorbs every pulsar's residuals; no data are left")
    return [f"{name} adds nothing: its timing fit absorbs all of its TOAs" for name in empty]
