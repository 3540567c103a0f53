"""Finish the chains, and make the result of them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.reuse import with_effective_shares
from ptalike.analyses.sample.chains import check_models, evaluator_of, finish_chains
from ptalike.analyses.sample.edges import edge_notes, widening_notes
from ptalike.analyses.sample.posterior import kept_draws, posterior_group
from ptalike.analyses.sample.result import summarise, with_bayes_factors
from ptalike.config.sample import SampleSettings
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.running import Samples
from ptalike.labels import labelled, provenance
from ptalike.stages.stage import Output, Piece
from ptalike.stages.task import Task


def gather_chains(task: Task, settings: SampleSettings, chains: dict[Piece, xr.Dataset]) -> Output:
    """The result, and the groups that go in its file."""
    check_models(task, settings)
    finished = finish_chains(task, settings, chains)
    samples = {settings.label(pair): each for pair, each in finished.items()}
    groups = {"posterior": posterior_group(samples)}
    result = summarise(samples, groups["posterior"])
    model = next(iter(samples.values())).target.model
    notes = [*model.array.notes, *widening_notes(model), *edge_notes(result)]
    if settings.noise_draws:
        result, low = with_effective_shares(result, samples)
        notes += low
    for label, each in samples.items():
        if not each.diagnostics.converged:
            problems = "; ".join(each.diagnostics.problems)
            notes.append(f"{label} has not converged within max_sweeps: {problems}")
    evaluators = [evaluator_of(task, settings, pair) for pair in finished]
    if settings.bayes_factors:
        result, refusals = with_bayes_factors(result, samples, evaluators)
        notes += refusals
    if settings.la_forge:
        groups["sample_stats"] = _densities_of_draws(samples, evaluators, groups["posterior"])
    result.attrs = provenance("sample", task.seed, notes, sample=settings, spectrum=model.bases)
    return result, groups


def _densities_of_draws(
    samples: Mapping[str, Samples], evaluators: list[TargetLikelihood], posterior: xr.Dataset
) -> xr.Dataset:
    """The sampler never needs these, so they are worked out only for the export that holds them."""
    ln_likelihoods, ln_priors = [], []
    for each, evaluator in zip(samples.values(), evaluators, strict=True):
        scores = each.scores[:, kept_draws(each, posterior.sizes["draw"])]
        ln_likelihoods.append(evaluator.exact(scores))
        ln_priors.append(each.target.scores.ln_prior_of_values(scores))
    dims, meaning = "model chain draw", "against the fixed noise alone"
    return xr.Dataset(
        {
            "ln_likelihood": labelled(dims, np.array(ln_likelihoods), f"ln L {meaning}"),
            "lp": labelled(
                dims, np.add(ln_likelihoods, ln_priors), f"ln prior plus ln L {meaning}"
            ),
        },
        {name: posterior[name].variable for name in dims.split()},
    ).transpose("chain", "draw", "model")
