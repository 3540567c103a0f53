"""Users' own detection statistics, each evaluated where the optimal statistic is."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from ptalike.config.user_code import FunctionLike
from ptalike.constants import FloatArray
from ptalike.labels import labelled
from ptalike.model.bases import FourierBasis
from ptalike.model.spectra.power_law import unit_variances
from ptalike.progress import progress
from ptalike.solvers.optimal_statistic import FAINTEST_AMPLITUDE
from ptalike.solvers.user_inputs import UserInputs, load_array_function

VARIABLE = "own_statistic"


class OwnStatistics:
    def __init__(self, statistics: Iterable[FunctionLike], fourier: FourierBasis) -> None:
        self._functions = [load_array_function(each, "statistic") for each in statistics]
        self._fourier = fourier

    def __bool__(self) -> bool:
        return bool(self._functions)

    def at(
        self, inputs: UserInputs, data: FloatArray, amplitude: float, gamma: float
    ) -> FloatArray:
        """Shape (statistics, realisations), for data of shape (all rows, realisations)."""
        amplitude = max(amplitude, FAINTEST_AMPLITUDE)
        variances = amplitude**2 * unit_variances(self._fourier, gamma)[None]
        point = [{"A": amplitude, "gamma": gamma}]
        return np.vstack([inputs.evaluate(f, data, variances, point) for f in self._functions])

    def at_peaks(
        self, inputs: UserInputs, data: FloatArray, amplitudes: FloatArray, gammas: FloatArray
    ) -> xr.Dataset:
        """Each row of `data` at its own (A, γ). Those that share a point share a call."""
        peaks, groups = np.unique(np.c_[amplitudes, gammas], axis=0, return_inverse=True)
        values = np.empty((len(self._functions), len(data)))
        for group, peak in enumerate(progress(peaks, "Your statistics")):
            chosen = groups.ravel() == group
            values[:, chosen] = self.at(inputs, data[chosen].T, *peak)
        return self.dataset(values)

    def dataset(self, values: FloatArray | Sequence[FloatArray]) -> xr.Dataset:
        names = np.array([function.name for function in self._functions])
        return xr.Dataset(
            {VARIABLE: labelled("statistic realisation", values, "your own statistic")},
            coords={"statistic": labelled("statistic", names, "the function's name")},
        )
