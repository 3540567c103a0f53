"""Simulation-based calibration: draw data from the sampler's own prior, and rank the truth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ptalike.analyses.sample.edges import widening_notes
from ptalike.analyses.sample.models import build_models
from ptalike.analyses.sample.run import goal_of
from ptalike.analyses.shared.score_batch import scores_dataset
from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.sampler.evidence import ExactLikelihood
from ptalike.inference.sampler.running import Samples, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.model.correlation import CorrelationLike, make_correlation
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_compressed
from ptalike.simulation.truth import Draw
from ptalike.solvers.array import compress

DENSITY_DRAWS = 100
POWER_LAW = {"amplitude": "gw_log10_A", "gamma": "gw_gamma"}
NOT_MEASURED = ("ln_bayes_factor", "upper_limit", "interpolation_error")


def sample_batch(
    array: PulsarArray,
    bases: BasisSettings,
    campaign: Campaign,
    realisations: range,
    seed: int,
    stream: str,
    custom: Mapping[str, CorrelationLike] | None,
) -> tuple[xr.Dataset, FloatArray]:
    """The scores with every parameter's rank, and each realisation's true (A, γ)."""
    scoring, (injection,) = campaign.scoring, campaign.injections
    settings = scoring.sample_settings()
    models = build_models(array, bases, settings, custom)
    first = next(iter(models.values()))
    if any(own.free_delays for own in first.pulsars):
        raise InputError("sample.priors: a study keeps the pulsars' delays fixed")
    compressed = compress(first)
    template = Target(first, compressed)
    correlation = make_correlation(injection.correlation, array.positions, custom)
    common = (replace(first.common[0], correlation=correlation), *first.common[1:])
    scores, ranks, truths = [], [], []
    for index in progress(realisations, "Sampling realisations"):
        rng = random_stream(seed, stream, index)
        truth = rng.standard_normal(len(template.names))
        values = dict(zip(template.names, template.scores.values(truth).tolist(), strict=True))
        (data,) = inject_compressed(compressed, common, [Draw(values, rng)], first.pulsars)
        each = [
            _sample(Target(model, compressed.with_data(data)), settings, rng, pair)
            for pair, model in models.items()
        ]
        scores.append([_scores(samples, truth) for samples in each])
        ranks.append([_ranks(samples, truth, rng) for samples in each])
        log10_amplitude, gamma = (values.get(name, np.nan) for name in POWER_LAW.values())
        truths.append((10**log10_amplitude, gamma))
    table = {n: np.array([[own[n] for own in row] for row in scores]).T for n in scores[0][0]}
    dataset = scores_dataset(scoring, table, np.array(realisations)).assign_coords(
        parameter=labelled("parameter", np.array(template.names), "free parameter"),
        is_common=labelled(
            "parameter", np.arange(len(template.names)) < template.n_common, "pulsars share it"
        ),
    )
    dataset["rank"] = labelled(
        "model realisation parameter", np.swapaxes(ranks, 0, 1), "share of draws below the truth"
    )
    return dataset.assign_attrs(warnings="\n".join(widening_notes(first))), np.array(truths)


def _sample(
    target: Target, settings: SampleSettings, rng: np.random.Generator, pair: str
) -> Samples:
    return sample_model(target, goal_of(settings), int(rng.integers(2**62)), pair)


def _ranks(samples: Samples, truth: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Spread evenly within each step, so that a right sampler gives exactly uniform ranks."""
    draws = np.concatenate(samples.scores)
    return ((draws < truth).sum(axis=0) + rng.random(truth.size)) / (len(draws) + 1)


def _scores(samples: Samples, truth: FloatArray) -> dict[str, float]:
    """The credible level is that of the joint posterior of all parameters."""
    target, draws = samples.target, np.concatenate(samples.scores)
    points = np.vstack([truth, draws[np.linspace(0, len(draws) - 1, DENSITY_DRAWS).astype(int)]])
    normal = points[:, ~target.scores.uniform]
    ln_density = ExactLikelihood(target)(points) - 0.5 * np.vecdot(normal, normal)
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
