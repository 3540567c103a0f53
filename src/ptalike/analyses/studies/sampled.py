"""Sample each realisation, and rank its truth among the draws."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import special

from ptalike.analyses.sample.edges import widening_notes
from ptalike.analyses.sample.models import build_models
from ptalike.analyses.studies.score import scores_dataset
from ptalike.config.bases import BasisSettings
from ptalike.config.scoring import Scoring
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.mcmc.scores import Scores
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.running import Goal, Samples, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.model.correlation import CorrelationLike
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.array import CompressedArray, compress

DENSITY_DRAWS = 100
POWER_LAW_NAMES = {"amplitude": "gw_log10_A", "gamma": "gw_gamma"}
NOT_MEASURED = ("ln_bayes_factor", "upper_limit", "interpolation_error")
NO_TRUTH = {"missing_means": "the injection has no such parameter, or no power there"}
# A truth on its prior's very edge is inside it.
EDGE = 1e-15
# Added to each variance, as a share of it, so that a few draws give an invertible covariance.
SHRINKAGE = 0.02


class SampledFits:
    """Runs the sampler on each realisation, once for each model.

    `model` is the first of the models, and `names` are its free parameters.
    """

    def __init__(
        self,
        array: PulsarArray,
        bases: BasisSettings,
        scoring: Scoring,
        custom: Mapping[str, CorrelationLike] | None,
    ) -> None:
        self._scoring, settings = scoring, scoring.sample_settings()
        self._goal = Goal(settings.effective_samples, settings.chains, settings.max_sweeps)
        self._models = build_models(array, bases, settings, custom)
        self.model = next(iter(self._models.values()))
        self.compressed, self.notes = compress(self.model), widening_notes(self.model)
        self._target = Target(self.model, self.compressed)
        self.names = self._target.names

    def compress(self, array: PulsarArray) -> CompressedArray:
        """The fitted array with other residuals. A free delay reaches beyond the stored rows, so
        the pulsars are compressed anew."""
        pairs = zip(self.model.pulsars, array, strict=True)
        pulsars = tuple(replace(own, pulsar=pulsar) for own, pulsar in pairs)
        return compress(replace(self.model, array=array, pulsars=pulsars))

    def scores(
        self,
        indices: range,
        data: Iterable[CompressedArray],
        truths: FloatArray,
        seed: int,
        stream: str,
    ) -> xr.Dataset:
        """Each realisation's scores, and the rank of each true parameter among the draws.

        `truths` is (realisations, parameters), and NaN where a parameter has no true value.
        """
        scores, ranks, means = [], [], []
        true_scores = _as_scores(self._target.scores, truths)
        realisations = zip(indices, data, true_scores, strict=True)
        for index, own, truth in progress(realisations, "Sampling realisations", len(indices)):
            rng = random_stream(seed, stream, index, "fit")
            each = [
                sample_model(Target(model, own), self._goal, int(rng.integers(2**62)), pair)
                for pair, model in self._models.items()
            ]
            scores.append([_scores(samples, truth) for samples in each])
            ranks.append([_ranks(samples, truth, rng) for samples in each])
            means.append([samples.draws.mean(axis=(0, 1)) for samples in each])
        table = {n: np.array([[own[n] for own in row] for row in scores]).T for n in scores[0][0]}
        dataset = scores_dataset(self._scoring, table, np.array(indices))
        of_fits, of_truths = "model realisation parameter", "realisation parameter"
        return dataset.assign_coords(self._coordinates()).assign(
            rank=labelled(
                of_fits, np.swapaxes(ranks, 0, 1), "share of draws below the truth", **NO_TRUTH
            ),
            posterior_mean=labelled(of_fits, np.swapaxes(means, 0, 1), "posterior mean"),
            true_value=labelled(of_truths, truths, "injected value", **NO_TRUTH),
            outside_prior=labelled(
                of_truths, np.isinf(true_scores), "the prior excludes the truth"
            ),
        )

    def _coordinates(self) -> dict[str, xr.Variable]:
        is_common = np.arange(len(self.names)) < self._target.n_common
        coordinates = {
            "parameter": labelled("parameter", np.array(self.names), "free parameter"),
            "is_common": labelled("parameter", is_common, "pulsars share it"),
        }
        background = self.model.common[0]
        if background.spectrum.per_frequency and background.free_names:
            is_free = [name in background.free_names for name in background.parameters]
            frequencies = background.fourier.frequencies[is_free]
            coordinates["frequency"] = labelled("frequency", frequencies, "frequency", "Hz")
        return coordinates


def _as_scores(scores: Scores, values: FloatArray) -> FloatArray:
    """The inverse of `scores.values`. A value outside its prior has an infinite score."""
    unit = (values - scores.offset) / scores.scale
    inside = special.ndtri(np.clip(unit, EDGE, 1 - EDGE))
    bounded = np.where(unit < 0, -np.inf, np.where(unit > 1, np.inf, inside))
    return np.where(scores.uniform, bounded, unit)


def _ranks(samples: Samples, truth: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The truth's ranks in (0, 1), jittered so that a correct sampler makes them uniform."""
    draws = np.concatenate(samples.scores)
    ranks = ((draws < truth).sum(axis=0) + rng.random(truth.size)) / (len(draws) + 1)
    return np.where(np.isnan(truth), np.nan, ranks)


def _scores(samples: Samples, truth: FloatArray) -> dict[str, float]:
    """The credible level is that of the joint posterior, if it has a density at the truth."""
    target, draws = samples.target, np.concatenate(samples.scores)
    points = draws[np.linspace(0, len(draws) - 1, DENSITY_DRAWS).astype(int)]
    if np.isfinite(truth).all():
        at_truth, ln_density = np.split(_ln_density(target, np.vstack([truth, points])), [1])
        level = ((ln_density > at_truth).sum() + 0.5) / (len(points) + 1)
    else:
        ln_density = _ln_density(target, points)
        level = ellipsoid_level(draws[:, : target.n_common], truth[: target.n_common])
    scores = dict.fromkeys(NOT_MEASURED, np.nan) | {
        "credible_level": level,
        "unreliable": not samples.diagnostics.converged,
    }
    values, best = np.concatenate(samples.draws), target.scores.values(points[ln_density.argmax()])
    for key, name in POWER_LAW_NAMES.items():
        found = np.nan, np.nan, np.nan
        if name in target.names:
            place = target.names.index(name)
            peak = 10 ** best[place] if key == "amplitude" else best[place]
            below = np.nan if np.isnan(truth[place]) else (draws[:, place] < truth[place]).mean()
            found = peak, values[:, place].mean(), below
        scores |= zip((f"ml_{key}", f"posterior_mean_{key}", f"{key}_quantile"), found, strict=True)
    return scores


def _ln_density(target: Target, points: FloatArray) -> FloatArray:
    normal = points[:, ~target.scores.uniform]
    return TargetLikelihood(target).exact(points) - 0.5 * np.vecdot(normal, normal)


def ellipsoid_level(draws: FloatArray, truth: FloatArray) -> float:
    """The posterior mass within the ellipsoid through the truth, in the parameters that have one.

    Half of the draws set the ellipsoid's shape. They would lie too close to its centre, so the
    other half measure its mass.
    """
    known = ~np.isnan(truth)
    if not known.any() or np.isinf(truth).any():
        return 1.0 if known.any() else np.nan
    shaping, counted = np.array_split(draws[:, known], 2)
    covariance = np.atleast_2d(np.cov(shaping.T))
    covariance += np.diag(SHRINKAGE * np.diag(covariance))
    offsets = np.vstack([truth[known], counted]) - shaping.mean(axis=0)
    distances = np.vecdot(offsets, np.linalg.solve(covariance, offsets.T).T)
    return float(((distances[1:] < distances[0]).sum() + 0.5) / len(distances))
