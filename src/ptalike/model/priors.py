"""Priors of single parameters."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def draw(self, rng: np.random.Generator) -> float:
        return rng.uniform(self.low, self.high)

    def ln_density(self, value: float) -> float:
        return -np.log(self.high - self.low) if self.low <= value <= self.high else -np.inf


@dataclass(frozen=True)
class Normal:
    mean: float
    width: float

    def draw(self, rng: np.random.Generator) -> float:
        return rng.normal(self.mean, self.width)

    def ln_density(self, value: float) -> float:
        return -0.5 * (((value - self.mean) / self.width) ** 2 + np.log(2 * np.pi * self.width**2))


Prior = Uniform | Normal
# A number fixes a parameter. None leaves it free with no prior, which serves a likelihood.
Setting = Prior | float | None


def is_free(setting: Setting) -> bool:
    return setting is None or isinstance(setting, Prior)


def is_periodic(name: str) -> bool:
    """Whether the parameter is an angle, whose prior has no edge."""
    return name.endswith("_phase")
