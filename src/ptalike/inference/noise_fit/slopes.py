"""The slope and curvature of ln L in the white noise, with the red noise kept at its best.

N is linear in the components (see `Backends`), as in restricted maximum likelihood for variance
components. The curvature is the average of the observed and expected information,
½ (C_i P r)ᵀ P (C_j P r), where P is C⁻¹ with the timing model marginalised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.constants import FloatArray
from ptalike.inference.noise_fit.red import RedFit
from ptalike.solvers.rewhitening import FreeWhitePulsar, WhitenedPulsar


@dataclass(frozen=True, eq=False)
class Trial:
    components: FloatArray
    whitened: WhitenedPulsar
    red: RedFit

    @property
    def ln_likelihood(self) -> float:
        return self.whitened.ln_likelihood + self.red.ln_ratio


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


def quadratic_model(
    pulsar: FreeWhitePulsar, trial: Trial, settings: NoiseFitSettings
) -> QuadraticModel:
    backends, white = pulsar.backends, trial.whitened.covariance
    epochs, size = backends.epochs, len(backends.names)
    unfitted = pulsar.basis[:, pulsar.n_timing :]
    red = np.zeros((pulsar.residuals.size, pulsar.red.shape[1]))
    red[: len(pulsar.red)] = pulsar.red * np.sqrt(pulsar.red_fourier.variances(trial.red.gamma))
    red *= 10**trial.red.log10_amplitude
    absorbed = _absorbed(pulsar, trial.whitened, np.hstack([red, pulsar.chromatic]))

    def precision(columns: FloatArray) -> FloatArray:
        solved = white.whiten_transposed(white.whiten(columns))
        return solved - absorbed @ (absorbed.T @ columns)

    weighted = precision(unfitted @ pulsar.residuals[:, None])[:, 0]
    epoch_weighted = epochs.T @ weighted

    # The diagonal of P, and its sum over each epoch's block.
    weights = white.sigma**-2.0
    jitter, epoch_weights = trial.components[backends.of_epoch, 2], epochs.T @ weights
    shrink = 1 / (1 + jitter * epoch_weights)
    diagonal = weights - weights**2 * (epochs @ (jitter * shrink))
    diagonal -= np.einsum("nc,nc->n", absorbed, absorbed)
    blocks = epoch_weights * shrink - np.square(epochs.T @ absorbed).sum(axis=1)

    def by_backend(values: FloatArray) -> FloatArray:
        return np.bincount(backends.of_toa, values, size).astype(float)

    excess = weighted**2 - diagonal
    epoch_excess = np.bincount(backends.of_epoch, epoch_weighted**2 - blocks, size)
    gradient = 0.5 * np.column_stack(
        [by_backend(excess * backends.errors**2), by_backend(excess), epoch_excess]
    )

    pulls = np.zeros((weighted.size, size, 3))
    pulls[np.arange(weighted.size), backends.of_toa] = np.column_stack(
        [backends.errors**2 * weighted, weighted, epochs @ epoch_weighted]
    )
    coefficients = red.T @ (unfitted.T @ weighted)
    red_pulls = unfitted @ (red @ (coefficients * _red_directions(pulsar, trial.red, settings)).T)
    directions = np.hstack([pulls.reshape(weighted.size, -1), red_pulls])
    information = _profiled(0.5 * directions.T @ precision(directions), 3 * size)

    counts = by_backend(np.ones_like(weights))
    variance = counts / by_backend(weights)
    scale = counts / by_backend(weights * backends.errors**2)
    units = np.column_stack([scale, variance, variance + trial.components[:, 2]])
    return QuadraticModel(trial.components, units, gradient, information)


def _absorbed(pulsar: FreeWhitePulsar, whitened: WhitenedPulsar, noise: FloatArray) -> FloatArray:
    """Y with P = N⁻¹ − Y Yᵀ. `noise` holds the coordinates of every red process's F φ^½."""
    n_timing, white = pulsar.n_timing, whitened.covariance
    vectors, singular, _ = linalg.svd(
        whitened.factor[n_timing:, n_timing:] @ noise, full_matrices=False, lapack_driver="gesvd"
    )
    shares = linalg.block_diag(np.eye(n_timing), vectors * singular / np.sqrt(1 + singular**2))
    columns = pulsar.basis @ linalg.solve_triangular(whitened.factor, shares)
    return white.whiten_transposed(white.whiten(columns))


def _red_directions(pulsar: FreeWhitePulsar, red: RedFit, settings: NoiseFitSettings) -> FloatArray:
    """How ln φ can change, up to a factor: one row for each red parameter not at a limit."""
    flat = pulsar.red_fourier.variances(0.0)
    tilt = np.log(pulsar.red_fourier.variances(1.0) / flat)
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
