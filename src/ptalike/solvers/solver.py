"""What every solver offers. Code outside this package uses a solver through these methods alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.model.correlation import Correlation
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.modes import Modes
from ptalike.solvers.solution import Solution

Pulsars = Sequence[CompressedPulsar]
# The variances of each pulsar's own free columns, in s². None where no pulsar has any.
OwnVariances = Sequence[FloatArray] | None
# Data of shape (all rows, realisations) to ln L ratios of shape (amplitudes, realisations).
Evaluator = Callable[[FloatArray], FloatArray]

# ln L drops by 0.5 at one standard deviation from a peak, so a smaller error counts as safe.
SAFE_ERROR = 0.5


@dataclass(frozen=True, eq=False)
class Solver(ABC):
    """A way to compute ln L from compressed pulsars. A subclass needs only `ln_ratio`.

    `correlations` and `frequencies` (Hz) have an entry for each common process. Its columns are the
    sine and then the cosine at each frequency. A solver may trade an error of `tolerance` in ln L
    for speed.
    """

    label: str
    correlations: Sequence[Correlation]
    frequencies: Sequence[FloatArray]
    positions: FloatArray
    tolerance: float = 0.0

    is_exact: ClassVar[bool] = False
    # True of a user's function: it shares no work between amplitudes, and predicts no error.
    is_black_box: ClassVar[bool] = False

    @abstractmethod
    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        """ln L relative to the fixed noise alone. `common` is φ of each common column, in s²."""

    def ln_density(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        """ln L without the pulsars' `ln_constant`."""
        chi_squared = sum(float(pulsar.data @ pulsar.data) for pulsar in pulsars)
        return self.ln_ratio(pulsars, common, own) - chi_squared / 2

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        """`ln_ratio` at each amplitude of one spectral shape, with the pulsars' noise fixed.

        `modes` holds the compressed array and that shape's variances at an amplitude of 1.
        Without `many`, the evaluator takes one realisation. `loud` asks for a method that stays
        accurate for a very loud signal, even if it is slower. This default calls `ln_ratio` at
        every point; override it to share work between amplitudes or realisations.
        """

        def at_each_amplitude(data: FloatArray) -> list[float]:
            pulsars = modes.projected.with_data(data).pulsars
            return [self.ln_ratio(pulsars, each**2 * modes.variances) for each in amplitudes]

        def evaluate(data: FloatArray) -> FloatArray:
            # Studies pad their batches with zeros, which need evaluating only once.
            distinct, places = np.unique(data.T, axis=0, return_inverse=True)
            return np.array([at_each_amplitude(each) for each in distinct])[places.ravel()].T

        return evaluate

    def with_slopes(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances) -> Solution:
        """Solve at one point, keeping what `Gradient` needs. This ignores the tolerance."""
        raise self._lacks("gradient")

    def correlation_slopes(
        self, pulsars: Pulsars, common: FloatArray, own: OwnVariances
    ) -> list[FloatArray]:
        """∂ ln L/∂ζ for each common process, shape (pulsars, pulsars)."""
        raise self._lacks("gradient in the correlation's parameters")

    def inverse_coupling(self, root: FloatArray) -> tuple[FloatArray, float]:
        """The lower triangle of (I + E)⁻¹, and ln det(I + E), where E = Y Γ Yᵀ and Y is `root`.

        Y is each pulsar's whitened basis, as in `FilteredArray`, and Γ the correlation less the
        identity. The search for a continuous wave forms its inner products with them.
        """
        raise self._lacks("inverse covariance")

    def estimated_error(self, expected_snr: float, spectral_radius: float) -> float:
        """The rms error in ln L, or NaN if unknown. `correlation_size` gives the arguments."""
        return 0.0 if self.is_exact else np.nan

    def is_safe(self, expected_snr: float, spectral_radius: float) -> bool:
        return bool(self.estimated_error(expected_snr, spectral_radius) < SAFE_ERROR)

    def unsafe_notes(self, expected_snr: float, spectral_radius: float) -> list[str]:
        """A warning, unless the solver can stand in for the exact one."""
        if self.is_safe(expected_snr, spectral_radius):
            return []
        if np.isnan(self.estimated_error(expected_snr, spectral_radius)):
            return [f"{self.label} gives no estimate of its error; compare it with hd"]
        return [
            f"{self.label} is outside its safe range (expected S/N {expected_snr:.2f}, spectral "
            f"radius {spectral_radius:.2f}); quote hd instead"
        ]

    @property
    def forms_covariance(self) -> bool:
        """Whether it forms the signal's covariance between all pulsars' rows.

        That takes much memory. For a loud signal it also loses twice as many digits as working
        with the covariance's square root.
        """
        return False

    @property
    def matrix(self) -> FloatArray:
        """The correlation matrix ζ, shape (pulsars, pulsars). There must be one common process."""
        (correlation,) = self.correlations
        return correlation.matrix

    @cached_property
    def widths(self) -> list[int]:
        """The number of columns of each common process."""
        return [2 * frequencies.size for frequencies in self.frequencies]

    @cached_property
    def by_column(self) -> ColumnCorrelations:
        return ColumnCorrelations.joined([each.matrix for each in self.correlations], self.widths)

    def with_tolerance(self, tolerance: float) -> "Solver":
        return replace(self, tolerance=tolerance)

    def _lacks(self, feature: str) -> InputError:
        return InputError(f"the solver {self.label} gives no {feature}; use hd instead")
