"""Each pulsar's signal in time, from posterior draws of its Fourier coefficients."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.inference.sampler.conditionals import GivenNoise, settled_shared
from ptalike.inference.sampler.running import Samples
from ptalike.model.signals import Process, joined_variances
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.whitening import noise_factor

QUANTILES = (0.05, 0.5, 0.95)
TIMES = 200
DRAWS = 200


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """`quantiles` (quantile, component, pulsar, time) in seconds, at `times` (pulsar, time).

    The components are each common process, "own", which is the pulsar's free noise that is the same
    at every TOA of one time, and their "total". The timing fit absorbs a quadratic, so each draw's
    best one is removed.
    """

    times: FloatArray
    components: tuple[str, ...]
    quantiles: FloatArray


def reconstruct(samples: Samples, draws: int = DRAWS) -> Reconstruction:
    target, rng = samples.target, random_stream(samples.seed, "reconstruct", samples.label)
    model, flat = target.model, np.concatenate(samples.scores)
    chosen = flat[np.linspace(0, len(flat) - 1, min(draws, len(flat))).astype(int)]
    shares = np.repeat([part.share for part in target.common], target.width)
    coefficients: list[list[FloatArray]] = [[] for _ in model.pulsars]
    for scores in progress(chosen, f"Reconstructing the signals of {samples.label}"):
        values = target.scores.values(scores)
        given, named = GivenNoise.at(target, values), dict(zip(target.names, values, strict=True))
        means = np.hstack(list(settled_shared(given, rng))) * np.sqrt(given.variances.ravel())
        for index, (own, pulsar) in enumerate(
            zip(model.pulsars, target.compressed_at(values), strict=True)
        ):
            variances = np.r_[shares * given.variances.ravel(), joined_variances(own.free, named)]
            coefficients[index].append(_draw(pulsar, means[index], variances, rng))

    times = np.array([np.linspace(p.toas.min(), p.toas.max(), TIMES) for p in model.array])
    quadratic = np.linalg.qr(np.vander(np.linspace(-1, 1, TIMES), 3))[0]
    quantiles = []
    for own, drawn, own_times in zip(model.pulsars, coefficients, times, strict=True):
        processes = (*model.common, *own.free)
        edges = np.cumsum([process.fourier.n_columns for process in processes])[:-1]
        parts = zip(processes, np.hsplit(np.array(drawn), edges), strict=True)
        curves = np.array([part @ _columns(process, own_times).T for process, part in parts])
        common, rest = np.split(curves, [len(model.common)])
        curves = np.array([*common, rest.sum(axis=0), curves.sum(axis=0)])
        quantiles.append(np.quantile(curves - curves @ quadratic @ quadratic.T, QUANTILES, axis=1))
    components = (*(process.name for process in model.common), "own", "total")
    return Reconstruction(times, components, np.stack(quantiles, axis=2))


def _draw(
    pulsar: CompressedPulsar, mean: FloatArray, variances: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Matheron's rule: a draw of the prior, corrected by its misfit to freshly noisy data."""
    drawn = np.sqrt(variances) * rng.standard_normal(variances.size)
    drawn[: mean.size] += mean
    if pulsar.data.size == 0:
        return drawn
    misfit = pulsar.data - pulsar.columns @ drawn + rng.standard_normal(pulsar.data.size)
    factor = noise_factor(pulsar.columns * np.sqrt(variances))
    return drawn + variances * (
        linalg.cho_solve((factor, True), misfit, check_finite=False) @ pulsar.columns
    )


def _columns(process: Process, times: FloatArray) -> FloatArray:
    """Zero for a process that depends on more than time."""
    weights = np.ones(1) if process.weights is None else process.weights
    return process.fourier.columns(times - process.origin) * weights[0] * (np.ptp(weights) == 0)
