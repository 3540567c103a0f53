"""What is worked out at a few hundred draws: likelihoods, signals and whitened residuals."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptalike.constants import DAY, FloatArray
from ptalike.data.named_noise import full_name
from ptalike.data.noise import RED_NOISE
from ptalike.inference.noise_sampler.running import NoiseSamples
from ptalike.model.model import PulsarModel, red_noise_of
from ptalike.model.signals import Process
from ptalike.progress import progress
from ptalike.solvers.elimination import Factorisation, Quadratic
from ptalike.solvers.products import NoiseProducts

TIMES = 400
# Gauss-Legendre nodes for red noise's log10 A and γ. They cover the range of the chains' draws,
# widened at each end by this share of it.
NODES, MARGIN = (160, 24), 0.25


@dataclass(frozen=True, eq=False)
class KeptDraws:
    """Each array has a row for each draw of `scores`.

    `ln_red_integrals` is ln m: L integrated over the red noise's prior, against L without it.
    `signals` (draws, processes, times) has each process, without its weights, at `times`, less its
    best quadratic. `whitened` is the residuals, less a draw of every signal, over their errors.
    `floor_errors` is how far the solver's guard against rounding lowers ln L.
    """

    scores: FloatArray
    ln_likelihoods: FloatArray
    ln_red_integrals: FloatArray
    processes: tuple[Process, ...]
    times: FloatArray
    signals: FloatArray
    whitened: FloatArray
    floor_errors: FloatArray


def split_red_noise(own: PulsarModel) -> tuple[list[Process], list[Process]]:
    """The other processes, and the red noise if there is any."""
    name = full_name(own.pulsar.name, RED_NOISE) if red_noise_of(own.pulsar) else None
    red = [process for process in own.processes if process.name == name]
    return [process for process in own.processes if process not in red], red


def kept_draws(samples: NoiseSamples, count: int, rng: np.random.Generator) -> KeptDraws:
    target, scores = samples.target, samples.thinned(count)
    others, red = split_red_noise(target.own)
    processes = (*others, *red)
    products = NoiseProducts(target.own, [[process] for process in processes])
    integral = RedIntegral(samples, red[0]) if red else None
    rows = []
    for values in progress(list(map(target.named, scores)), "Reconstructing the noise"):
        white, residuals = products.epochs.at(values), products.residuals(values)
        whole = products.quadratic(white, residuals)
        of_red, factorisation = products.integrated(whole, values, kept=len(red))
        variances = red[0].variances(values) if red else np.empty(0)
        nothing, last = of_red.without(slice(0, variances.size), variances)
        drawn = Factorisation([*factorisation.blocks, last]).draw(whole.projections, rng)
        residuals = residuals - products.delays(drawn)
        whitened = (residuals - white.jitter(residuals, rng)) * np.sqrt(white.precisions)
        ln_integral = integral(of_red) if integral else 0.0
        floor_error = products.floors(white) @ drawn**2 / 2
        rows.append((nothing.constant, ln_integral, drawn, whitened, floor_error))
    ln_likelihoods, ln_integrals, coefficients, all_whitened, errors = map(
        np.array, zip(*rows, strict=True)
    )
    times, signals = _signals(products, coefficients)
    return KeptDraws(
        scores, ln_likelihoods, ln_integrals, processes, times, signals, all_whitened, errors
    )


class RedIntegral:
    """For each γ, one eigendecomposition gives the likelihood at every amplitude."""

    def __init__(self, samples: NoiseSamples, red: Process) -> None:
        (amplitudes, first), (gammas, second) = (
            _nodes(samples, red, name, count)
            for name, count in zip(red.parameters, NODES, strict=True)
        )
        self._powers, self._weights = 100.0**amplitudes, np.outer(second, first)
        self._roots = np.sqrt([red.spectrum.variances(red.fourier, (0.0, each)) for each in gammas])

    def __call__(self, quadratic: Quadratic) -> float:
        roots = self._roots
        modes, vectors = np.linalg.eigh(roots[:, :, None] * quadratic.symmetric() * roots[:, None])
        squares = ((roots * quadratic.projections)[:, None] @ vectors) ** 2
        loudness = 1 + self._powers[:, None] * np.maximum(modes, 0)[:, None]
        gains = self._powers * (squares / loudness).sum(axis=2) - np.log(loudness).sum(axis=2)
        return float(special.logsumexp(gains / 2, b=self._weights))


def _nodes(
    samples: NoiseSamples, red: Process, name: str, count: int
) -> tuple[FloatArray, FloatArray]:
    """A parameter's values, and their shares of its prior."""
    target = samples.target
    if name not in red.free_names:
        return np.array([red.parameters[name]], dtype=float), np.ones(1)
    (place,) = target.places([name])
    shares = special.ndtr(samples.scores[..., place])
    margin = MARGIN * np.ptp(shares) + 1e-6
    low, high = max(shares.min() - margin, 0.0), min(shares.max() + margin, 1.0)
    nodes, weights = np.polynomial.legendre.leggauss(count)
    scores = np.zeros((count, len(target.names)))
    scores[:, place] = special.ndtri(low + (high - low) * (nodes + 1) / 2)
    return target.scores.values(scores)[:, place], (high - low) * weights / 2


def _signals(products: NoiseProducts, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
    toas, count = products.model.pulsar.toas, len(products.blocks)
    times, signals = np.empty((count, TIMES)), np.empty((len(coefficients), count, TIMES))
    quadratic = np.linalg.qr(np.vander(np.linspace(-1, 1, TIMES), 3))[0]
    for index, block in enumerate(products.blocks):
        (process,) = block.processes
        reached = toas[np.asarray(process.weights) != 0]
        times[index] = np.linspace(reached.min(), reached.max(), TIMES)
        columns = process.fourier.columns(times[index] - process.origin)
        curves = coefficients[:, block.columns] @ columns.T
        signals[:, index] = curves - curves @ quadratic @ quadratic.T
    return times, signals


def predictive_p_values(
    whitened: FloatArray, toas: FloatArray, rng: np.random.Generator
) -> dict[str, float]:
    """How often pure noise exceeds the `whitened` residuals of a draw, in each of two statistics.

    `tails` is the mean fourth power. `memory` is the correlation of one day's mean with the next's.
    """
    _, of_toa, counts = np.unique(toas // DAY, return_inverse=True, return_counts=True)

    def statistics(values: FloatArray) -> tuple[float, float]:
        daily = np.bincount(of_toa, values) / np.sqrt(counts)
        return float(np.mean(values**4)), float(daily[1:] @ daily[:-1])

    found = np.array([statistics(draw) for draw in whitened])
    replicas = np.array([statistics(rng.standard_normal(toas.size)) for _ in whitened])
    shares = (replicas[:, None] >= found).mean(axis=(0, 1))
    return dict(zip(("tails", "memory"), shares.tolist(), strict=True))
