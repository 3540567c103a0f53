"""One realisation's parameters, drawn from the distributions that an injection gives them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ptalike.config.injection import Distribution
from ptalike.model.priors import Normal, Prior, Uniform
from ptalike.model.signals import Values, power_law_values


@dataclass(frozen=True)
class Draw:
    """One realisation's free parameters, and the stream from which its noise and signal come."""

    values: Values
    rng: np.random.Generator


def draw_parameters(
    priors: Mapping[str, Prior], rng: np.random.Generator, amplitude: float, gamma: float
) -> Draw:
    """They have a stream of their own, so that drawing one more leaves the noise as it was."""
    (own,) = rng.spawn(1)
    values = {name: prior.draw(own) for name, prior in priors.items()}
    return Draw(power_law_values(amplitude, gamma) | values, rng)


def as_prior(given: Distribution) -> Prior:
    if given.low is not None and given.high is not None:
        return Uniform(given.low, given.high)
    return Normal(given.mean or 0.0, given.std or 0.0)
