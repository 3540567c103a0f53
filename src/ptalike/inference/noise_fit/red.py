"""The most likely red noise of a pulsar whose white noise is given."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ptalike.config.marginalise import RedNoiseRanges
from ptalike.inference.red_noise import RedNoisePulsar

# The surface can have several peaks, so each axis is scanned before it is refined.
GAMMA_STEP = 0.5
AMPLITUDE_POINTS = 65
AMPLITUDE_ZOOMS = 4


class RedFit(NamedTuple):
    """`ln_ratio` is to no red noise."""

    ln_ratio: float
    log10_amplitude: float
    gamma: float


def best_red_noise(pulsar: RedNoisePulsar, ranges: RedNoiseRanges) -> RedFit:
    def best_at(gamma: float) -> RedFit:
        return _best_amplitude(pulsar, float(gamma), *ranges.red_log10_amplitude)

    low, high = ranges.red_gamma
    gammas = np.linspace(low, high, 1 + int(np.ceil((high - low) / GAMMA_STEP)))
    scan = [best_at(gamma) for gamma in gammas]
    best = max(scan)
    if low == high:
        return best
    bracket = max(low, best.gamma - GAMMA_STEP), min(high, best.gamma + GAMMA_STEP)
    refined = optimize.minimize_scalar(
        lambda gamma: -best_at(gamma).ln_ratio, bounds=bracket, options={"xatol": 1e-4}
    )
    return max(best, best_at(refined.x))


def _best_amplitude(pulsar: RedNoisePulsar, gamma: float, low: float, high: float) -> RedFit:
    strength, on_modes = pulsar.modes(gamma)
    power = on_modes[:, 0] ** 2
    for _ in range(AMPLITUDE_ZOOMS):
        trials = np.linspace(low, high, AMPLITUDE_POINTS)
        signal = np.outer(100**trials, strength)
        ln_ratio = 0.5 * (signal / (1 + signal) @ power - np.log1p(signal).sum(axis=1))
        peak = int(ln_ratio.argmax())
        low, high = trials[max(peak - 1, 0)], trials[min(peak + 1, AMPLITUDE_POINTS - 1)]
    return RedFit(float(ln_ratio[peak]), float(trials[peak]), gamma)
