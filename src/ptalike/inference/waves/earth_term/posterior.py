"""A wave's posterior: Bayes factors, the sky map, the frequency profile and credible regions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid, trapezoid_weights
from ptalike.inference.waves.earth_term.evidence import WavePrior
from ptalike.inference.waves.earth_term.marginal import Marginal, Point

QUANTILE_SUBDIVISIONS = 16


def frequency_prior(frequencies: FloatArray) -> FloatArray:
    """Each frequency's share of a prior uniform in log f, by the trapezoid rule in f."""
    if frequencies.size == 1:
        return np.ones(1)
    steps = np.diff(frequencies)
    weights = (np.append(steps, 0) + np.append(0, steps)) / frequencies
    return weights / weights.sum()


@dataclass(frozen=True, eq=False)
class WavePosterior:
    marginal: Marginal
    grid: Grid
    prior: WavePrior

    @property
    def frequencies(self) -> FloatArray:
        return self.marginal.frequencies

    @property
    def exists(self) -> bool:
        """False if M was indefinite wherever it was evaluated."""
        return bool(np.isfinite(self.marginal.evidence.ln_ratio).any())

    @cached_property
    def ln_background_evidence(self) -> float:
        """The background alone against noise only."""
        return float(logsumexp(self.marginal.ln_background, b=self.grid.prior_mass))

    @cached_property
    def ln_profile(self) -> FloatArray:
        """ln Bayes factor of a wave of each frequency plus the background, against the latter."""
        return self.marginal.evidence.ln_ratio - self.ln_background_evidence

    @cached_property
    def ln_bayes_factor(self) -> float:
        return float(logsumexp(self.ln_profile, b=frequency_prior(self.frequencies)))

    @cached_property
    def frequency_mass(self) -> FloatArray:
        return frequency_prior(self.frequencies) * np.exp(self.ln_profile - self.ln_bayes_factor)

    @cached_property
    def sky_density(self) -> FloatArray:
        """Relative to the isotropic prior."""
        return self.frequency_mass @ self.marginal.evidence.sky

    @property
    def sky_mass(self) -> FloatArray:
        return self.sky_density * self.prior.weights

    @property
    def scale_mass(self) -> FloatArray:
        return self.frequency_mass @ self.marginal.evidence.scale

    @cached_property
    def ln_likelihood_with_wave(self) -> FloatArray:
        """The background's ln L ratio with the wave marginalised, shape (gamma, amplitude)."""
        return logsumexp(self.marginal.ln_joint, b=frequency_prior(self.frequencies), axis=2)

    @property
    def best_background(self) -> Point:
        return divmod(int(self.ln_likelihood_with_wave.argmax()), self.grid.shape[1])

    def sky_levels(self) -> FloatArray:
        """The mass of the directions denser than each. A region of probability p has levels < p."""
        order = np.argsort(-self.sky_density)
        enclosed = np.append(0.0, np.cumsum(self.sky_mass[order]))
        denser = np.searchsorted(-self.sky_density[order], -self.sky_density)
        return np.minimum(enclosed[denser], 1.0)

    def frequency_distribution(self) -> tuple[FloatArray, FloatArray]:
        """Finer frequencies, and the mass below each.

        The density's logarithm is interpolated, which keeps a Gaussian's width. Interpolating the
        density itself would widen every interval.
        """
        index = np.arange(self.frequencies.size)
        fine = np.linspace(0, index[-1], QUANTILE_SUBDIVISIONS * index[-1] + 2)
        frequencies = np.interp(fine, index, self.frequencies)
        relative = np.maximum(self.ln_profile - self.ln_profile.max(), np.log(np.finfo(float).tiny))
        density = np.exp(np.interp(fine, index, relative)) / frequencies
        steps = np.diff(frequencies) if index.size > 1 else 1.0
        below = np.append(0.0, np.cumsum((density[1:] + density[:-1]) * steps))
        return frequencies, below / below[-1]

    def frequency_quantile(self, share: float) -> float:
        frequencies, below = self.frequency_distribution()
        return float(np.interp(share, below, frequencies))

    def frequency_level(self, frequency: float) -> float:
        """The probability of the narrowest equal-tailed interval that holds `frequency`."""
        return abs(2 * float(np.interp(frequency, *self.frequency_distribution())) - 1)

    def halving_changes(self) -> dict[str, float]:
        """The change in ln B if an axis keeps every second point.

        The sums converge fast once a peak is resolved, so their own errors are then far smaller.
        """
        ln_prior = np.log(self.grid.prior_mass)
        with_wave = self.ln_likelihood_with_wave + ln_prior
        alone = self.marginal.ln_background + ln_prior
        changes = {
            "frequency": halved(self.frequency_mass, self.frequencies),
            "scale": halved(self.scale_mass),
        }
        even = self.prior.weights[::2].sum()
        changes["sky"] = _ln(self.sky_mass[::2].sum() / even)
        for name, axis in (("gamma", 1), ("amplitude", 0)):
            numerator, denominator = (
                halved(np.exp(values - logsumexp(values)).sum(axis=axis))
                for values in (with_wave, alone)
            )
            changes[name] = numerator - denominator
        return {name: abs(change) for name, change in changes.items()}


def halved(mass: FloatArray, frequencies: FloatArray | None = None) -> float:
    """ln of a trapezoid sum over every second point and the last, relative to the whole sum."""
    if mass.size < 3:
        return 0.0
    kept = np.unique([*range(0, mass.size, 2), mass.size - 1])
    if frequencies is not None:
        full, half = frequency_prior(frequencies), frequency_prior(frequencies[kept])
    else:
        steps = np.diff(kept) / (2 * kept[-1])
        full, half = trapezoid_weights(mass.size), np.append(steps, 0) + np.append(0, steps)
    return _ln((mass / full)[kept] @ half)


def _ln(value: float) -> float:
    return float(np.log(max(value, np.finfo(float).tiny)))
