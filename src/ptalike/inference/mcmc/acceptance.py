"""The Metropolis-Hastings test, apart from the compiled steps so that using it loads no numba."""

import numpy as np

from ptalike.constants import BoolArray, FloatArray


def accepts(ln_ratio: float, rng: np.random.Generator) -> bool:
    """True with probability min(1, exp(`ln_ratio`)): the ln of a uniform number is −Exp(1)."""
    return ln_ratio > -rng.standard_exponential()


def accepts_each(ln_ratios: FloatArray, rng: np.random.Generator) -> BoolArray:
    """The same test for independent proposals, such as one for each pulsar."""
    return ln_ratios > -rng.standard_exponential(ln_ratios.shape)
