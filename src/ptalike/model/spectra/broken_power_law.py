"""A power law whose index passes from γ to δ at a bend frequency, over a width κ."""

from ptalike.constants import FloatArray
from ptalike.model.priors import Uniform
from ptalike.model.spectra import power_law
from ptalike.model.spectrum import Spectrum


def broken_power_law(
    f: FloatArray, log10_A: float, gamma: float, delta: float, log10_fb: float, kappa: float
) -> FloatArray:
    # (1 + x^(1/κ))^κ, with the larger term taken out so that a sharp bend cannot overflow.
    ratio = f / 10.0**log10_fb
    larger = ratio ** (ratio.real > 1)
    bend = larger * (1 + (ratio / larger**2) ** (1 / kappa)) ** kappa
    return power_law.power_law(f, log10_A, gamma) * bend ** (gamma - delta)


BEND = {"delta": Uniform(0, 7), "log10_fb": Uniform(-10, -7), "kappa": Uniform(0.01, 0.5)}
SPECTRUM = Spectrum(broken_power_law, {**power_law.SPECTRUM.priors, **BEND})
