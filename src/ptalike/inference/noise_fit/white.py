"""Maximise a pulsar's likelihood over its white noise, with the best red noise at every step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.constants import FloatArray
from ptalike.inference.noise_fit.components import Components
from ptalike.inference.noise_fit.red import best_red_noise
from ptalike.inference.noise_fit.slopes import QuadraticModel, Trial, quadratic_model
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.model.bases import FourierBasis
from ptalike.solvers.rewhitening import FreeWhitePulsar

# Stop when a whole Newton step promises less than this in ln L.
CONVERGED_GAIN = 1e-4
ROUGH_GAIN = 0.01
# Added to the information on each fractional change in variance, to which a TOA gives about ½.
LEAST_DAMPING = 1e-3
FIRST_DAMPING = 1.0
MOST_DAMPING = 1e12
# Look for another peak where an ECORR can go at no more than this loss in ln L.
PROMISING_LOSS = 10.0
NEGLIGIBLE_LOSS = 0.1


class Peak(NamedTuple):
    trial: Trial
    model: QuadraticModel
    converged: bool


def maximise(
    pulsar: FreeWhitePulsar,
    layout: Components,
    red: FourierBasis,
    settings: NoiseFitSettings,
    earlier: Trial | None = None,
) -> tuple[Trial, bool]:
    """The best trial, and whether its steps converged."""
    climber = Climber(pulsar, layout, red, settings, *_limits(layout, settings))
    start = climber.attempt(earlier.components if earlier else np.array([1.0, 0.0, 0.0]))
    if (climber.lower == climber.upper).all() or not pulsar.reduction.degrees_of_freedom:
        return start, True
    best = climber.climb(start, CONVERGED_GAIN)
    for pinned, start in _without_each_ecorr(climber, best):
        other = pinned.climb(start, ROUGH_GAIN).trial
        if other.ln_likelihood > best.trial.ln_likelihood:
            best = climber.climb(other, CONVERGED_GAIN)
    return best.trial, best.converged


@dataclass(frozen=True, eq=False)
class Climber:
    """Damped Newton steps that keep the components between `lower` and `upper`."""

    pulsar: FreeWhitePulsar
    layout: Components
    red: FourierBasis
    settings: NoiseFitSettings
    lower: FloatArray
    upper: FloatArray

    def attempt(self, components: FloatArray) -> Trial:
        components = np.clip(components, self.lower, self.upper)
        whitened = self.pulsar.at(self.layout.white.covariance(self.layout.values(components)))
        free = RedNoisePulsar(whitened.compressed, self.red)
        red = best_red_noise(free, self.settings)
        return Trial(self.pulsar, self.layout, components, whitened, free, red)

    def climb(self, best: Trial, least_gain: float) -> Peak:
        damping = FIRST_DAMPING
        for _ in range(self.settings.max_iterations):
            model = quadratic_model(best, self.settings)
            if model.step(self.lower, self.upper, LEAST_DAMPING)[1] < least_gain:
                return Peak(best, model, True)
            while True:
                components, promised = model.step(self.lower, self.upper, damping)
                trial = self.attempt(components)
                gain = trial.ln_likelihood - best.ln_likelihood
                damping = max(damping * (0.2 if gain > 0.25 * promised else 10), LEAST_DAMPING)
                if gain > 0:
                    break
                if promised < least_gain or damping > MOST_DAMPING:
                    return Peak(best, model, promised < least_gain)
            best = trial
        return Peak(best, model, False)


def _without_each_ecorr(climber: Climber, peak: Peak) -> Iterator[tuple[Climber, Trial]]:
    """Climbers that hold one ECORR near zero, and where each should start.

    When DM is fitted at every epoch, the jitter of two bands is hard to tell apart, and giving it
    to either can be a peak.
    """
    jitter = peak.trial.components[:, 2]
    for backend in np.flatnonzero(jitter):
        upper = climber.upper.copy()
        upper[backend, 2] = 1e-6 * jitter[backend]
        components, promised = peak.model.step(climber.lower, upper, LEAST_DAMPING)
        if NEGLIGIBLE_LOSS < -promised < PROMISING_LOSS:
            pinned = replace(climber, upper=upper)
            start = pinned.attempt(components)
            if start.ln_likelihood > peak.trial.ln_likelihood - PROMISING_LOSS:
                yield pinned, start


def _limits(layout: Components, settings: NoiseFitSettings) -> tuple[FloatArray, FloatArray]:
    lower, upper = np.zeros((2, len(layout.names), 3))
    lower[:, 0], upper[:, 0] = np.square(settings.efac)
    upper[layout.n_backends :, 0] = settings.efac[0] ** 2
    upper[:, 2] = np.where(layout.has_epochs & settings.ecorr, np.inf, 0.0)
    for index in range(layout.n_backends):
        errors = layout.errors[layout.of_toa == index]
        # With equal errors, an EQUAD can do nothing that a free EFAC cannot.
        is_distinct = np.ptp(errors) > 1e-6 * errors[0] or settings.efac[0] == settings.efac[1]
        upper[index, 1] = np.inf if settings.equad and is_distinct else 0.0
    return lower, upper
