"""A spectrum: named parameters with priors, and the variance at each frequency."""

import importlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ptalike.config.user_code import function_in_file
from ptalike.constants import FloatArray
from ptalike.discovery import module_names
from ptalike.errors import InputError
from ptalike.model.bases import FourierBasis
from ptalike.model.priors import Setting
from ptalike.model.user_function import UserFunction

COMPLEX_STEP = 1e-30
# Relative to a parameter's size. The error of a central difference is then about 1e-10.
REAL_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`function(f, *parameters)` is the residuals' one-sided power S(f) in s²/Hz, at f in Hz.

    `priors` names its parameters, in order. With `per_frequency`, its one parameter has a value at
    each frequency, and the function gives the variance itself.
    """

    function: Callable[..., Any]
    priors: Mapping[str, Setting]
    per_frequency: bool = False

    @property
    def source(self) -> str:
        """What messages call a user's function. It is empty for a built-in one."""
        return self.function.source if isinstance(self.function, UserFunction) else ""

    def variances(self, fourier: FourierBasis, values: object) -> FloatArray:
        """φ, the variance of each Fourier coefficient in s²: one for each column of `fourier`."""
        evaluate = self._checked if self.source else self._evaluate
        return np.repeat(evaluate(fourier, values), 2)

    def slopes(self, fourier: FourierBasis, values: FloatArray) -> FloatArray:
        """∂φ/∂value, shape (values, columns), by complex steps, which are exact to rounding."""
        steps = values + 1j * COMPLEX_STEP * np.eye(values.size)
        if not self.source:
            slopes = np.array([self._evaluate(fourier, step).imag for step in steps])
            return np.repeat(slopes / COMPLEX_STEP, 2, axis=1)
        # A user's function may drop or refuse imaginary parts, as abs and interp do. Wherever a
        # complex step disagrees with a central difference, the difference stands.
        slopes = np.array([self._difference(fourier, values, i) for i in range(values.size)])
        with suppress(Exception), np.errstate(all="ignore"):
            exact = np.array([self._evaluate(fourier, step).imag for step in steps]) / COMPLEX_STEP
            slopes = np.where(np.isclose(exact, slopes, rtol=1e-5, atol=0), exact, slopes)
        return np.repeat(slopes.reshape(values.size, fourier.frequencies.size), 2, axis=1)

    def _difference(self, fourier: FourierBasis, values: FloatArray, index: int) -> FloatArray:
        # A step in proportion serves parameters in any unit, such as a frequency in Hz.
        step = np.zeros(values.size)
        step[index] = REAL_STEP * (abs(values[index]) or 1.0)
        above, below = (self._checked(fourier, values + sign * step) for sign in (1, -1))
        return (above - below) / (2 * step[index])

    def _evaluate(self, fourier: FourierBasis, values: Any) -> Any:
        if self.per_frequency:
            return self.function(fourier.frequencies, np.asarray(values))
        return self.function(fourier.frequencies.copy(), *values) * fourier.bandwidths

    def _checked(self, fourier: FourierBasis, values: Any) -> FloatArray:
        user, frequencies = self.function, fourier.frequencies
        assert isinstance(user, UserFunction)
        point = dict(zip(self.priors, values, strict=True))
        power = user.evaluate(frequencies.shape, "frequencies", point, frequencies, *values)
        if (bad := power < 0).any():
            found = f"gave {power[bad][0]:g} at {frequencies[bad][0]:.4g} Hz"
            raise user.fault(point, f"{found}; a power should be finite and not negative")
        return power * fourier.bandwidths


# A name from model/spectra/, or a user's function: itself, or as FILE.py:FUNCTION.
SpectrumLike = str | Callable[..., Any] | Spectrum


def find_spectrum(spectrum: SpectrumLike) -> Spectrum:
    if isinstance(spectrum, Spectrum):
        return spectrum
    if callable(spectrum) or function_in_file(spectrum):
        user = UserFunction.load(spectrum, "spectrum", first="frequencies")
        return Spectrum(user, dict.fromkeys(user.parameters))
    known = module_names("model.spectra")
    if spectrum not in known:
        raise InputError(
            f"spectrum: unknown {spectrum!r}; choose from {', '.join(known)}, or give a function"
        )
    return importlib.import_module(f"ptalike.model.spectra.{spectrum}").SPECTRUM
