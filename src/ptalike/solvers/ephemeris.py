"""Any solver's likelihood, with errors in the ephemeris marginalised exactly.

They add E c to the data, with c ~ N(0, I) shared by all pulsars, so they are fixed noise of low
rank. Every ratio is to the pulsars' fixed noise together with that.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.solvers.exact import ExactSolver
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.low_rank_noise import LinearFit
from ptalike.solvers.modes import Modes
from ptalike.solvers.point import PROBED_PULSARS, PointSolver
from ptalike.solvers.scan import scan
from ptalike.solvers.solver import Evaluator, OwnVariances, Pulsars, Solver
from ptalike.solvers.svd import svd
from ptalike.solvers.whitening import whiten


@dataclass(frozen=True, eq=False, kw_only=True)
class WithEphemeris(Solver):
    """`inner` solves for the background alone. The pulsars carry the columns E."""

    inner: Solver

    @classmethod
    def around(cls, inner: Solver) -> "WithEphemeris":
        if inner.is_black_box:
            raise InputError(f"ephemeris_errors: not supported with your own method {inner.label}")
        fields = inner.label, inner.correlations, inner.frequencies, inner.positions
        return (ExactWithEphemeris if inner.is_exact else cls)(*fields, inner=inner)

    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        if not isinstance(self.inner, ExactSolver):
            raise InputError(f"ephemeris_errors: {self.label} gives only grids; use hd instead")
        ln_ratio, fit = self.fit(pulsars, common, own)
        columns = np.vstack([pulsar.ephemeris for pulsar in pulsars])
        data = np.concatenate([pulsar.data for pulsar in pulsars])[:, None]
        return ln_ratio + (fit.gain - LinearFit.to_unit_noise(columns, data).gain).item()

    def fit(
        self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None
    ) -> tuple[float, LinearFit]:
        """The exact ln L ratio with a perfect ephemeris, and the posterior of its errors."""
        # Probing, which a tolerance allows on a large array, gives no inverse.
        solution = self._point.solve(pulsars, common, own, exact=len(pulsars) >= PROBED_PULSARS)
        array = solution.array
        alone, on_rows = _whitened_columns(pulsars, array)
        overlap = array.root.mT @ on_rows
        resolved = solution.correlated.resolve(overlap).reshape(-1, on_rows.shape[2])
        information = alone.information - resolved.T @ overlap.reshape(resolved.shape)
        pull = alone.pull - resolved.T @ array.filtered.reshape(-1, 1)
        return solution.ln_ratio, LinearFit(information, pull)

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        columns = modes.projected.ephemeris
        if isinstance(self.inner, ExactSolver) and not self.by_column.is_identity:
            return scan(modes, self.matrix, amplitudes, many, loud, noise_columns=columns)
        return _marginalised(self.inner.along_amplitudes(modes, amplitudes, True, loud), columns)

    def estimated_error(self, expected_snr: float, spectral_radius: float) -> float:
        return self.inner.estimated_error(expected_snr, spectral_radius)

    @property
    def forms_covariance(self) -> bool:
        return self.inner.forms_covariance

    @cached_property
    def _point(self) -> PointSolver:
        return PointSolver(self.correlations, self.widths, self.tolerance)


class ExactWithEphemeris(WithEphemeris):
    is_exact = True


def _whitened_columns(pulsars: Pulsars, array: FilteredArray) -> tuple[LinearFit, FloatArray]:
    """The fit of E to the filtered pulsars, taken as independent, and L⁻¹E on their `root` rows."""
    on_rows, parts = np.zeros((*array.data.shape, pulsars[0].ephemeris.shape[1])), []
    for rows, pulsar, factor in zip(on_rows, pulsars, array.factors, strict=True):
        parts.append(whiten(factor, np.column_stack([pulsar.ephemeris, pulsar.data])))
        rows[: len(factor) - pulsar.private_rows] = parts[-1][pulsar.private_rows :, :-1]
    whitened = np.vstack(parts)
    return LinearFit.to_unit_noise(whitened[:, :-1], whitened[:, -1:]), on_rows


def _marginalised(evaluate: Evaluator, columns: FloatArray) -> Evaluator:
    """A ln L ratio is ½ rᵀ(I − C⁻¹)r plus a constant, so its differences give products with C⁻¹."""
    directions, singular, _ = svd(columns)
    columns, size = directions * singular, singular.size
    first, second = np.transpose(list(combinations_with_replacement(range(size), 2)))
    probes = [np.zeros((len(columns), 1)), directions, directions[:, first] + directions[:, second]]
    constant, singles, pairs = np.hsplit(evaluate(np.hstack(probes)), [1, 1 + size])
    singles = singles - constant
    absorbed = np.empty((len(constant), size, size))
    absorbed[:, first, second] = pairs - constant - singles[:, first] - singles[:, second]
    absorbed[:, second, first] = absorbed[:, first, second]
    information = (np.eye(size) - absorbed) * np.outer(singular, singular)

    def with_ephemeris(data: FloatArray) -> FloatArray:
        plain, alone = evaluate(data), LinearFit.to_unit_noise(columns, data)
        moved = np.stack([evaluate(data + each[:, None]) - plain for each in directions.T], axis=1)
        pull = alone.pull - singular[:, None] * (moved - singles[:, :, None])
        return plain + LinearFit(information, pull).gain - alone.gain

    return with_ephemeris
