"""The power law of a strain A (f yr)^((3 − γ)/2)."""

import numpy as np

from ptalike.constants import YEAR, FloatArray
from ptalike.model.bases import FourierBasis
from ptalike.model.priors import Uniform
from ptalike.model.spectrum import Spectrum


def power_law(f: FloatArray, log10_A: float, gamma: float) -> FloatArray:
    return 100.0**log10_A * YEAR**3 / (12 * np.pi**2) * (f * YEAR) ** -gamma


SPECTRUM = Spectrum(power_law, {"log10_A": Uniform(-18, -11), "gamma": Uniform(0, 7)})


def unit_variances(fourier: FourierBasis, gamma: float) -> FloatArray:
    """φ at A = 1, from which grids scale to every amplitude."""
    return SPECTRUM.variances(fourier, (0.0, gamma))
