"""Sample every model, and gather the result."""

from collections.abc import Callable, Mapping

import xarray as xr

from ptalike.analyses.sample.edges import edge_notes, widening_notes
from ptalike.analyses.sample.export import export
from ptalike.analyses.sample.models import build_models
from ptalike.analyses.sample.posterior import posterior_group
from ptalike.analyses.sample.result import summarise, with_bayes_factors
from ptalike.atomic import require_writable
from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.sampler.chain import Chain
from ptalike.inference.sampler.running import Goal, Samples, run_alone, run_together
from ptalike.inference.sampler.target import Target
from ptalike.labels import provenance
from ptalike.model.correlation import CorrelationLike
from ptalike.model.model import Model
from ptalike.model.priors import Uniform
from ptalike.progress import progress
from ptalike.solvers.array import compress

Result = tuple[xr.Dataset, dict[str, xr.Dataset]]


def run(
    array: PulsarArray,
    bases: BasisSettings,
    settings: SampleSettings,
    seed: int,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> Result:
    """The result, and the group `posterior` that goes in its file."""
    models = build_models(array, bases, settings, custom)
    check_exports(models, settings)
    chains = {
        pair: [Chain(target, seed, pair, index) for index in range(settings.chains)]
        for pair, target in targets_of(models).items()
    }
    return gather(chains, settings, seed)


def check_exports(models: Mapping[str, Model], settings: SampleSettings) -> None:
    for folder in filter(None, (settings.ceffyl, settings.la_forge)):
        require_writable(folder / "any file")
    for background in (model.common[0] for model in models.values()):
        is_uniform = all(isinstance(prior, Uniform) for prior in background.parameters.values())
        if settings.ceffyl and background.spectrum.per_frequency and not is_uniform:
            raise InputError(
                "ceffyl takes the densities for likelihoods, so each gw_log10_rho needs a uniform "
                "prior"
            )


def targets_of(models: Mapping[str, Model]) -> dict[str, Target]:
    """The models differ only in the background's spectrum and correlation, so compress once."""
    compressed = compress(next(iter(models.values())))
    return {pair: Target(model, compressed) for pair, model in models.items()}


def goal_of(settings: SampleSettings) -> Goal:
    return Goal(settings.effective_samples, settings.chains, settings.max_sweeps)


def gather(
    chains: Mapping[str, list[Chain]],
    settings: SampleSettings,
    seed: int,
    save: Callable[[Chain], None] | None = None,
) -> Result:
    """Start any chain that has not begun, finish them all, and export them."""
    for chain in [chain for own in chains.values() for chain in own if not chain.sweeps]:
        run_alone(chain, goal_of(settings), save)
    finished = _run_to_one_length(chains, goal_of(settings), save)
    samples = {settings.label(pair): each for pair, each in finished.items()}
    posterior = posterior_group(samples)
    result = summarise(samples, posterior)
    model = next(iter(samples.values())).target.model
    notes = [*model.array.notes, *widening_notes(model), *edge_notes(result)]
    for label, each in samples.items():
        if not each.diagnostics.converged:
            problems = "; ".join(each.diagnostics.problems)
            notes.append(f"{label} has not converged within max_sweeps: {problems}")
    if settings.bayes_factors:
        result, refusals = with_bayes_factors(result, samples)
        notes += refusals
    result.attrs = provenance("sample", seed, notes, sample=settings, spectrum=model.bases)
    export(result, posterior, settings)
    return result, {"posterior": posterior}


def _run_to_one_length(
    chains: Mapping[str, list[Chain]], goal: Goal, save: Callable[[Chain], None] | None
) -> dict[str, Samples]:
    """The models share one `draw` dimension, so all go on to the longest that converged."""
    while True:
        samples = {pair: run_together(own, goal, save) for pair, own in chains.items()}
        lengths = [chains[p][0].sweeps for p, s in samples.items() if s.diagnostics.converged]
        longest = max(lengths, default=0)
        short = [chain for own in chains.values() for chain in own if chain.sweeps < longest]
        if not short:
            return samples
        for chain in progress(short, "Bringing chains to one length"):
            chain.advance(longest - chain.sweeps)
            if save:
                save(chain)
