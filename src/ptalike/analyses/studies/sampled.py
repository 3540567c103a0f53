"""Simulation-based calibration: sample each realisation, and rank its truth among the draws."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.sample.edges import widening_notes
from ptalike.analyses.sample.models import build_models
from ptalike.analyses.studies.score import scores_dataset
from ptalike.config.bases import BasisSettings
from ptalike.config.scoring import Scoring
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.running import Goal, Samples, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.model.correlation import CorrelationLike
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.array import compress

DENSITY_DRAWS = 100
POWER_LAW = {"amplitude": "gw_log10_A", "gamma": "gw_gamma"}
NOT_MEASURED = ("ln_bayes_factor", "upper_limit", "interpolation_error")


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
        if any(own.free_delays for own in self.model.pulsars):
            raise InputError("sample.priors: a study keeps the pulsars' delays fixed")
        self.compressed, self.notes = compress(self.model), widening_notes(self.model)
        target = Target(self.model, self.compressed)
        self.names, self._n_common = target.names, target.n_common

    def scores(self, batch: xr.Dataset, seed: int, stream: str) -> xr.Dataset:
        """Each realisation's scores, and the rank of each true parameter among the draws."""
        indices, scores, ranks = batch["realisation"].values, [], []
        for place, index in enumerate(progress(indices.tolist(), "Sampling realisations")):
            rng, truth = (
                random_stream(seed, stream, index, "fit"),
                batch["true_score"].values[place],
            )
            data = self.compressed.with_data(batch["data"].values[place])
            each = [
                sample_model(Target(model, data), self._goal, int(rng.integers(2**62)), pair)
                for pair, model in self._models.items()
            ]
            scores.append([_scores(samples, truth) for samples in each])
            ranks.append([_ranks(samples, truth, rng) for samples in each])
        table = {n: np.array([[own[n] for own in row] for row in scores]).T for n in scores[0][0]}
        is_common = np.arange(len(self.names)) < self._n_common
        dataset = scores_dataset(self._scoring, table, indices).assign_coords(
            parameter=labelled("parameter", np.array(self.names), "free parameter"),
            is_common=labelled("parameter", is_common, "pulsars share it"),
        )
        dataset["rank"] = labelled(
            "model realisation parameter",
            np.swapaxes(ranks, 0, 1),
            "share of draws below the truth",
        )
        return dataset


def _ranks(samples: Samples, truth: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The truth's ranks in (0, 1), jittered so that a correct sampler makes them uniform."""
    draws = np.concatenate(samples.scores)
    return ((draws < truth).sum(axis=0) + rng.random(truth.size)) / (len(draws) + 1)


def _scores(samples: Samples, truth: FloatArray) -> dict[str, float]:
    """The credible level is that of the joint posterior of all parameters."""
    target, draws = samples.target, np.concatenate(samples.scores)
    points = np.vstack([truth, draws[np.linspace(0, len(draws) - 1, DENSITY_DRAWS).astype(int)]])
    normal = points[:, ~target.scores.uniform]
    ln_density = TargetLikelihood(target).exact(points) - 0.5 * np.vecdot(normal, normal)
    scores = dict.fromkeys(NOT_MEASURED, np.nan) | {
        "credible_level": ((ln_density[1:] > ln_density[0]).sum() + 0.5) / len(points),
        "unreliable": not samples.diagnostics.converged,
    }
    values, best = (
        np.concatenate(samples.draws),
        target.scores.values(points[1:][ln_density[1:].argmax()]),
    )
    for key, name in POWER_LAW.items():
        found = np.nan, np.nan, np.nan
        if name in target.names:
            place = target.names.index(name)
            peak = 10 ** best[place] if key == "amplitude" else best[place]
            found = peak, values[:, place].mean(), (draws[:, place] < truth[place]).mean()
        scores |= zip((f"ml_{key}", f"posterior_mean_{key}", f"{key}_quantile"), found, strict=True)
    return scores
