"""A power law whose power is cut by 1 + (f₀/f)^κ, as when binaries lose energy to their stars."""

from ptalike.constants import FloatArray
from ptalike.model.priors import Uniform
from ptalike.model.spectra import power_law
from ptalike.model.spectrum import Spectrum


def turnover(f: FloatArray, log10_A: float, gamma: float, lf0: float, kappa: float) -> FloatArray:
    return power_law.power_law(f, log10_A, gamma) / (1 + (10.0**lf0 / f) ** kappa)


TURN = {"lf0": Uniform(-9, -7), "kappa": Uniform(0, 7)}
SPECTRUM = Spectrum(turnover, {**power_law.SPECTRUM.priors, **TURN})
