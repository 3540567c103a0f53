"""The slope and curvature of ln L in the white noise, with the red noise kept at its best.

N is linear in the components (see `Components`), as in restricted maximum likelihood for variance
components. The curvature is the average of the observed and expected information,
½ (C_i P r)ᵀ P (C_j P r), where P is C⁻¹ with the timing model marginalised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.constants import YEAR, FloatArray
from ptalike.inference.noise_fit.components import Components
from ptalike.inference.noise_fit.red import RedFit
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.solvers.rewhitening import FreeWhitePulsar, Precision, WhitenedPulsar


@dataclass(frozen=True, eq=False)
class Trial:
    pulsar: FreeWhitePulsar
    layout: Components
    components: FloatArray
    whitened: WhitenedPulsar
    red_pulsar: RedNoisePulsar
    red: RedFit

    @property
    def ln_likelihood(self) -> float:
        compressed = self.whitened.compressed
        return (
            compressed.ln_constant
            - float(compressed.data @ compressed.data) / 2
            + self.red.ln_ratio
        )


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """ln L near `components`. A change of one of `units` about doubles a backend's variance."""

    components: FloatArray
    units: FloatArray
    gradient: FloatArray
    information: FloatArray

    def step(
        self, lower: FloatArray, upper: FloatArray, damping: float
    ) -> tuple[FloatArray, float]:
        """The damped model's maximum within the limits, and the gain that it promises."""
        free = lower < upper
        here, units = self.components[free], self.units[free]
        gradient = self.gradient[free] * units
        information = self.information[np.ix_(free.ravel(), free.ravel())] * np.outer(units, units)
        curvature, axes = np.linalg.eigh(information)
        root = np.sqrt(np.maximum(curvature, 0.0) + damping)
        bounds = (lower[free] - here) / units, (upper[free] - here) / units
        solved = optimize.lsq_linear(
            root[:, None] * axes.T, axes.T @ gradient / root, bounds, method="bvls"
        )
        change, moved = solved.x, self.components.copy()
        moved[free] = np.select(
            [solved.active_mask < 0, solved.active_mask > 0],
            [lower[free], upper[free]],
            here + change * units,
        )
        promised = gradient @ change - 0.5 * change @ information @ change
        return np.clip(moved, lower, upper), float(promised)


def quadratic_model(trial: Trial, settings: NoiseFitSettings) -> QuadraticModel:
    pulsar, layout = trial.pulsar, trial.layout
    epochs, size = layout.white.epochs.members, len(layout.names)
    weights = trial.whitened.covariance.sigma**-2.0
    variances = trial.red_pulsar.variances(trial.red.log10_amplitude, trial.red.gamma)
    red = pulsar.reduction.own * np.sqrt(variances)
    precision = Precision(pulsar, trial.whitened, red)
    gradient, weighted = layout.gradient(precision.slopes(epochs)), precision.weighted[:, 0]

    def by_backend(values: FloatArray) -> FloatArray:
        """Each backend's mean. A selection's ECORR takes the mean of all TOAs."""
        means = np.bincount(layout.of_toa, values) / np.bincount(layout.of_toa)
        return np.append(means, np.full(size - means.size, values.mean()))

    pulls = np.zeros((weighted.size, size, 3))
    own = np.column_stack([layout.errors**2, layout.gains]) * weighted[:, None]
    pulls[np.arange(weighted.size), layout.of_toa, :2] = own
    pulls[:, :, 2] = epochs @ (np.eye(size)[layout.of_epoch] * (epochs.T @ weighted)[:, None])
    columns = pulsar.on_toas(red)
    red_pulls = columns @ (weighted @ columns * _red_directions(trial, settings)).T
    directions = np.hstack([pulls.reshape(weighted.size, -1), red_pulls])
    information = _profiled(0.5 * directions.T @ precision(directions), 3 * size)

    variance, scale = 1 / by_backend(weights), 1 / by_backend(weights * layout.errors**2)
    units = np.column_stack([scale, variance, variance + trial.components[:, 2]])
    return QuadraticModel(trial.components, units, gradient, information)


def _red_directions(trial: Trial, settings: NoiseFitSettings) -> FloatArray:
    """How ln φ can change, up to a factor: one row for each red parameter not at a limit."""
    red, tilt = trial.red, np.repeat(-np.log(trial.red_pulsar.fourier.frequencies * YEAR), 2)
    inside = [
        settings.red_log10_amplitude[0] < red.log10_amplitude < settings.red_log10_amplitude[1],
        settings.red_gamma[0] < red.gamma < settings.red_gamma[1],
    ]
    return np.array([np.ones_like(tilt), tilt])[inside]


def _profiled(information: FloatArray, size: int) -> FloatArray:
    """The information on the first `size` parameters when the others follow them."""
    coupling = information[:size, size:]
    others = np.linalg.pinv(information[size:, size:], rtol=1e-10, hermitian=True)
    return information[:size, :size] - coupling @ others @ coupling.T
