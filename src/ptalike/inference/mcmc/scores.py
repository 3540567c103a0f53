"""The sampler's coordinates: normal scores, in which every prior is N(0, 1) and has no edges."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptalike.constants import BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.model.model import Model
from ptalike.model.priors import Normal, Uniform


@dataclass(frozen=True, eq=False)
class Scores:
    """A value is offset + scale · Φ(score) under a uniform prior, else offset + scale · score."""

    offset: FloatArray
    scale: FloatArray
    uniform: BoolArray

    @classmethod
    def of(cls, model: Model, names: tuple[str, ...]) -> "Scores":
        table = np.reshape([_terms(name, model.priors[name]) for name in names], (-1, 3))
        offset, scale, uniform = np.ascontiguousarray(table.T)
        # Raise an error now if a prior reaches values that the model does not allow.
        for ends in (offset, offset + scale * uniform):
            model.parameters.vector(dict(zip(names, ends, strict=True)))
        return cls(offset, scale, uniform > 0)

    def values(self, scores: FloatArray) -> FloatArray:
        return self.offset + self.scale * np.where(self.uniform, special.ndtr(scores), scores)

    def ln_prior_of_values(self, scores: FloatArray) -> FloatArray:
        """The prior's ln density in the parameters' own units."""
        return ln_prior(scores[..., ~self.uniform]) - np.log(self.scale).sum()


def ln_prior(scores: FloatArray) -> FloatArray:
    """The standard normal ln density, summed over the last axis."""
    return -0.5 * (np.vecdot(scores, scores) + scores.shape[-1] * np.log(2 * np.pi))


def _terms(name: str, prior: object) -> tuple[float, float, bool]:
    if isinstance(prior, Uniform):
        if not -np.inf < prior.low < prior.high < np.inf:
            raise InputError(
                f"the prior for {name} runs from {prior.low:g} to {prior.high:g}; "
                "give two finite ends, the lower first"
            )
        return prior.low, prior.high - prior.low, True
    if isinstance(prior, Normal):
        if not 0 < prior.width < np.inf:
            raise InputError(f"the prior for {name} needs a positive width (got {prior.width:g})")
        return prior.mean, prior.width, False
    raise InputError(f"{name} has no prior; give it a range, or a value to fix it")
