"""One realisation of a study as a whole array, with residuals at its TOAs, for other codes."""

from ptalike.analyses.studies import refit
from ptalike.analyses.studies.simulate import draw_realisation, simulate
from ptalike.analyses.studies.true_noise import RedNoiseTruths
from ptalike.config.study import Campaign
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.grids.grid import Grid
from ptalike.model.model import Model, build_model
from ptalike.seeds import random_stream
from ptalike.simulation.injections import array_behind, inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator
from ptalike.simulation.truth import Truth
from ptalike.solvers.array import CompressedArray, compress
from ptalike.stages.task import Task


def realisation_array(task: Task, campaign: Campaign, index: int) -> PulsarArray:
    """The array whose residuals give the likelihoods that the study found for this realisation.

    Its pulsars carry the noise that the study was given, and not the realisation's true noise.
    """
    if campaign.scoring.sample:
        return _sampled(task, campaign, index)
    is_unknown = campaign.scoring.marginalise_red_noise is not None
    model, red_noise = (
        build_model(task.array, task.bases, free="red" if is_unknown else "none"),
        None,
    )
    if is_unknown:
        observed = refit.observe(task, campaign) if campaign.needs_observation else None
        red_noise = RedNoiseTruths(model, campaign, observed, task.seed, task.stream)
    if campaign.domain == "compressed":
        compressed = compress(model, keep_compressors=True)
        batch = simulate(task, campaign, compressed, range(index, index + 1), red_noise)
        return _behind(task, index, model, compressed.with_data(batch["data"].values[0]))
    (injection,), custom = campaign.injections, task.correlations(campaign.scoring.correlations)
    injected = red_noise.freed_in(injection) if red_noise else injection
    truth, grid = Truth(task.array, task.bases, injected, custom), Grid(campaign.scoring.grid)
    draw, _ = draw_realisation(task, injection, truth.drawn, grid, red_noise, index)
    return ResidualSimulator.of(truth).array(task.array, draw)


def _sampled(task: Task, campaign: Campaign, index: int) -> PulsarArray:
    fits, truths = refit.sampled_study(task, campaign)
    draw, truth = truths.draw(index), truths.truth
    if not truths.is_compressed:
        return ResidualSimulator.of(truth).array(task.array, draw)
    compressed = compress(fits.model, keep_compressors=True)
    (data,) = inject_compressed(compressed, truth.model.common, [draw], fits.model.pulsars)
    return _behind(task, index, fits.model, compressed.with_data(data))


def _behind(task: Task, index: int, model: Model, compressed: CompressedArray) -> PulsarArray:
    return array_behind(model, compressed, random_stream(task.seed, task.stream, index, "unseen"))
