"""Compress one pulsar to the few numbers that signals on given columns can affect."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.memory import require_memory
from ptalike.model.ephemeris import COEFFICIENT_SECONDS
from ptalike.model.white_noise import WhiteCovariance, white_covariance
from ptalike.solvers.epochs import EpochPlanes
from ptalike.solvers.factoring import WhitenedFactors
from ptalike.solvers.timing_fit import g_matrix
from ptalike.solvers.whitening import half_ln_det, noise_factor, whiten

# Relative to a whitened column before the fit. A dropped row changes cross terms linearly in its
# size, so this is far stricter than a covariance alone would need.
ROW_TOLERANCE = 1e-10
WIDE = 8
COLUMN_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class DelayResponse:
    """What any delay at the TOAs does to a compressed pulsar.

    `projector` whitens it and takes it to the timing model's directions, then the reduction's rows.
    `whitener` folds the fixed noise into those rows, of which the first hold `outside_data`.
    """

    white: WhiteCovariance
    projector: FloatArray
    whitener: FloatArray
    outside_data: FloatArray

    def __call__(self, delays: FloatArray) -> tuple[FloatArray, float]:
        """The delay's part in `data`, and what subtracting it adds to `outside_chi_squared`."""
        projected = self.projector @ delays
        on_rows = self.whitener @ projected[projected.size - len(self.whitener) :]
        outside, kept = np.split(on_rows, [self.outside_data.size])
        unreached = np.square(self.white.whiten(delays[:, None])).sum() - projected @ projected
        return kept, float(unreached + outside @ (outside - 2 * self.outside_data))


@dataclass(frozen=True, eq=False)
class CompressedPulsar:
    """data = basis · a + own · b + n, where n ~ N(0, I).

    a are the Fourier coefficients of the common processes, and b those of the pulsar's free ones.
    So D = FᵀN⁻¹F = basisᵀ basis and d = FᵀN⁻¹r = basisᵀ data, with N all of the pulsar's fixed
    noise and its timing model marginalised. Rows that only `own` reaches come first.

    `compressor` (rows, TOAs) turns any residuals into their `data`. `column_errors` is the size of
    what rounding and dropped rows take from each column of `basis`, then of `own`. No signal
    reaches the other `outside_count` dimensions of the residuals, whose χ² is
    `outside_chi_squared`. `ln_constant` is the part of ln L that no process changes. A pulsar with
    free delays has a `response`. `ephemeris` has the columns of the errors in the ephemeris, if
    they are modelled, for coefficients of unit variance that all pulsars share.
    """

    basis: FloatArray
    data: FloatArray
    compressor: FloatArray | None = None
    own: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    column_errors: FloatArray | float = 0.0
    outside_chi_squared: float = 0.0
    outside_count: int = 0
    ln_constant: float = 0.0
    response: DelayResponse | None = None
    ephemeris: FloatArray = field(default_factory=lambda: np.empty((0, 0)))

    def __post_init__(self) -> None:
        for key in ("own", "ephemeris"):
            if getattr(self, key).shape[1] == 0:
                object.__setattr__(self, key, np.empty((self.data.size, 0)))

    @cached_property
    def private_rows(self) -> int:
        """The number of leading rows that no common process reaches."""
        return int(np.append(self.basis.any(axis=1), True).argmax())

    @cached_property
    def columns(self) -> FloatArray:
        return np.hstack([self.basis, self.own])

    @property
    def spanning_columns(self) -> FloatArray:
        """Columns that reach every row: `columns`, and the ephemeris's on the scale of those."""
        return np.hstack([self.columns, self.ephemeris / COEFFICIENT_SECONDS])

    def less(self, delays: FloatArray) -> "CompressedPulsar":
        """With these delays, in seconds, taken from the residuals."""
        assert self.response is not None
        part, chi_squared = self.response(delays)
        return replace(
            self,
            data=self.data - part,
            outside_chi_squared=self.outside_chi_squared + chi_squared,
            ln_constant=self.ln_constant - chi_squared / 2,
            response=None,
        )


class Reduction:
    """A pulsar's whitened columns and residuals after the timing fit, on as few rows as hold them.

    One QR factorisation moves everything to a space no larger than the number of columns, so the
    cost is linear in the TOAs. `rows` then picks directions in that space: those that only the
    fixed `noise` and the residuals reach, those that `own` does too, and those of `common`. A
    lower-triangular whitening keeps that order. `importance` marks common columns whose
    coefficients may be far larger than the rest, so that their faint remains survive.
    """

    def __init__(
        self,
        pulsar: Pulsar,
        white: WhiteCovariance,
        blocks: tuple[FloatArray, FloatArray, FloatArray],
        importance: FloatArray | float = 1.0,
        keep_q: bool = False,
        epochs: EpochPlanes | None = None,
    ) -> None:
        """`blocks` are the common columns, the own ones, and F φ^½ of the fixed noise.

        With `epochs` they are given only at its `ends`, and there are no `factors`.
        """
        edges = np.cumsum([pulsar.design.shape[1], *(block.shape[1] for block in blocks)])
        require_memory(
            16 * len(blocks[0]) * edges[-1], f"pulsar {pulsar.name}", "lower the harmonics"
        )
        if epochs:
            triangle = epochs.triangle(white, np.hstack(blocks))
        else:
            columns = *blocks, pulsar.residuals[:, None]
            self.factors = WhitenedFactors(pulsar, white, columns, keep_q)
            triangle = self.factors.triangle
        timing, common, own, noise, residuals = np.hsplit(triangle, edges)
        self.unfitted = g_matrix(timing).T
        shared, rest = _rows_reached(self.unfitted, common, importance)
        # Own columns come in any unit: the solar wind's are a million times shorter than others.
        lengths = np.linalg.norm(own, axis=0)
        private, rest = _rows_reached(rest, own / np.where(lengths > 0, lengths, 1.0))
        spare = np.linalg.qr(rest @ np.hstack([noise, residuals]))[0].T @ rest
        self.rows = np.vstack([spare, private, shared])
        self.degrees_of_freedom = pulsar.toas.size - (len(timing) - len(self.unfitted))

        self._first_kept = len(spare)
        self.common, self.own = self.rows @ common, self.rows @ own
        self.common[: len(spare) + len(private)] = self.own[: len(spare)] = 0.0
        self.noise, self.residuals = self.rows @ noise, self.rows @ residuals
        dropped = np.vstack([private, rest]) @ common, rest @ own
        self._errors = np.concatenate([np.linalg.norm(part, axis=0) for part in dropped])
        self._errors += COLUMN_ROUNDING * np.linalg.norm(np.hstack([common, own]), axis=0)

    def compress(
        self,
        whitener: FloatArray | None = None,
        keep_compressor: bool = False,
        for_delays: tuple[WhiteCovariance, FloatArray] | None = None,
    ) -> CompressedPulsar:
        """Fold in the fixed noise. A lower-triangular `whitener` changes the white noise first.

        `for_delays` is the white noise and the projector of a `DelayResponse`.
        """
        transform = np.eye(len(self.rows)) if whitener is None else whitener
        factor = noise_factor(transform @ self.noise, loud=0.0)
        outside, kept = np.vsplit(whiten(factor, transform), [self._first_kept])
        outside_data, response = outside @ self.residuals[:, 0], None
        chi_squared = float(outside_data @ outside_data)
        if for_delays:
            response = DelayResponse(*for_delays, whiten(factor, np.eye(len(factor))), outside_data)
        return CompressedPulsar(
            basis=kept @ self.common,
            data=kept @ self.residuals[:, 0],
            compressor=self.factors.on_residuals(kept @ self.rows) if keep_compressor else None,
            own=kept @ self.own,
            column_errors=self._errors * transform.diagonal().max(initial=0.0),
            outside_chi_squared=chi_squared,
            outside_count=self.degrees_of_freedom - len(kept),
            ln_constant=-0.5 * chi_squared - half_ln_det(factor),
            response=response,
        )

    @property
    def timing_directions(self) -> FloatArray:
        return g_matrix(self.unfitted.T).T


def compress_pulsar(
    pulsar: Pulsar,
    columns: FloatArray,
    noise_columns: FloatArray,
    importance: FloatArray | float = 1.0,
    keep_compressor: bool = False,
    own: FloatArray | None = None,
    white: WhiteCovariance | None = None,
) -> CompressedPulsar:
    """Whiten, project out the timing model, fold in `noise_columns` and drop the empty rows."""
    blocks = columns, columns[:, :0] if own is None else own, noise_columns
    reduction = Reduction(
        pulsar, white or white_covariance(pulsar), blocks, importance, keep_compressor
    )
    return reduction.compress(keep_compressor=keep_compressor)


def _rows_reached(
    rows: FloatArray, columns: FloatArray, importance: FloatArray | float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """Rotate orthonormal `rows` into those that `columns` reach, and the rest."""
    products = rows @ columns * importance
    if products.shape[1] > WIDE * len(products):
        # The triangle has the same left vectors, without a square matrix of unwanted right ones.
        products = np.asarray(np.linalg.qr(products.T, mode="r")).T
    vectors, singular, _ = linalg.svd(products, lapack_driver="gesvd")
    floor = ROW_TOLERANCE * np.linalg.norm(columns, axis=0).max(initial=0.0)
    reached, rest = np.vsplit(vectors.T @ rows, [(singular > floor).sum()])
    return reached, rest
