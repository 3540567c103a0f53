"""The free spectrum: ρ², in s², is the variance of each frequency's Fourier coefficients."""

from ptalike.constants import FloatArray
from ptalike.model.priors import Uniform
from ptalike.model.spectrum import Spectrum


def free(f: FloatArray, log10_rho: FloatArray) -> FloatArray:
    return 100.0**log10_rho


SPECTRUM = Spectrum(free, {"log10_rho": Uniform(-9, -4)}, per_frequency=True)
