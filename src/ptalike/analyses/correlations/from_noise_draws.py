"""The model with no correlations, when all of each pulsar's noise comes from stored draws."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.reuse import with_effective_shares
from ptalike.analyses.sample.chains import Chains
from ptalike.config.correlations import NullModel
from ptalike.config.sample import SampleSettings
from ptalike.constants import FloatArray
from ptalike.data.noise import RED_NOISE
from ptalike.inference.sampler.running import Goal, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.model.model import red_noise_of
from ptalike.model.signals import BACKGROUND
from ptalike.solvers.array import CompressedArray, join_pulsars
from ptalike.stages.task import Task

LABEL = "uncorrelated"


def drawn_target(task: Task, settings: NullModel) -> Target:
    """With the priors of a marginalised search: the grid's axes, and the red noise's ranges."""
    noise, grid = settings.marginalise_red_noise, settings.grid
    assert noise is not None
    priors = {
        f"{BACKGROUND}_log10_A": grid.amplitude_axis[:2],
        f"{BACKGROUND}_gamma": grid.gamma[:2],
    }
    if any(red_noise_of(pulsar) or pulsar.noise.red_harmonics != 0 for pulsar in task.array):
        priors[f"*_{RED_NOISE}_log10_A"] = noise.red_log10_amplitude
        priors[f"*_{RED_NOISE}_gamma"] = noise.red_gamma
    own = {"models": [LABEL], "priors": priors, "noise_draws": settings.noise_draws}
    (target,) = Chains.of(task, SampleSettings.parse(own)).targets.values()
    return target


def first_draw(target: Target) -> CompressedArray:
    """The array at one choice of draws, for all that is the same at every choice."""
    values = target.scores.values(np.zeros(len(target.names)))
    pulsars = [replace(p, data=p.data.copy()) for p in target.compressed_at(values)]
    return join_pulsars(target.model, pulsars)


def sampled_posterior(
    target: Target, count: int, seed: int
) -> tuple[dict[str, FloatArray], xr.Dataset, list[str]]:
    """`count` nearly independent draws by parameter, the effective shares, and warnings."""
    samples = sample_model(target, Goal(count), seed, LABEL)
    draws = np.concatenate(samples.draws)
    columns = draws[np.linspace(0, len(draws) - 1, count).astype(int)].T
    coordinates = {
        "model": labelled("model", [LABEL], "model"),
        "pulsar": labelled("pulsar", np.array(target.model.array.names), "pulsar"),
    }
    shares, notes = with_effective_shares(xr.Dataset(coords=coordinates), {LABEL: samples})
    if not samples.diagnostics.converged:
        notes.append(f"{LABEL} has not converged: {'; '.join(samples.diagnostics.problems)}")
    return dict(zip(target.names, columns, strict=True)), shares, notes
