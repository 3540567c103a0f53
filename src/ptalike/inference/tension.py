"""The tension between two posteriors, from the distribution of the difference of their parameters.

It is the parameter-difference method of Raveri and Doux (2021), which assumes no normal shape.
"""

import numpy as np
from scipy import signal, special

from ptalike.constants import FloatArray

# The Fourier transform's rounding hides smaller probabilities than this many σ stand for.
LARGEST_TENSION = 7.0


def tension(first: FloatArray, second: FloatArray) -> float:
    """In σ, for independent posterior masses on one evenly spaced grid.

    The chance of a difference less likely than zero is given as a two-sided normal deviate.
    """
    masses = np.maximum(signal.correlate(first, second, method="fft"), 0.0)
    at_zero = masses[tuple(size - 1 for size in first.shape)]
    # Each cell stands for a range of densities, so those as likely as zero count half.
    is_tied = np.isclose(masses, at_zero, rtol=1e-9, atol=0.0)
    chance = masses[(masses < at_zero) & ~is_tied].sum() + masses[is_tied].sum() / 2
    return float(np.clip(-special.ndtri(chance / masses.sum() / 2), 0.0, LARGEST_TENSION))
