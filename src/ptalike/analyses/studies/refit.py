"""Simulate, fit and score a batch whose noise is unknown, so that each is fitted anew."""

import numpy as np
import xarray as xr

from ptalike.analyses.search.faults import fixed_noise_notes
from ptalike.analyses.studies.marginalised import MarginalisedFits
from ptalike.analyses.studies.prior_truths import PriorTruths
from ptalike.analyses.studies.sampled import POWER_LAW_NAMES, SampledFits
from ptalike.analyses.studies.score import with_truths
from ptalike.analyses.studies.simulate import (
    require_band,
    simulate,
    truths_dataset,
    with_observed_noise,
)
from ptalike.analyses.studies.true_noise import RedNoiseTruths
from ptalike.config.study import Campaign
from ptalike.labels import notes_of, provenance
from ptalike.simulation.injections import inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task


def prepare(task: Task, campaign: Campaign) -> object:
    return task.once(sampled_study if campaign.scoring.sample else _marginalised_fits, campaign)


def refit_batch(
    task: Task, campaign: Campaign, piece: Piece, observed: xr.Dataset | None = None
) -> xr.Dataset:
    if campaign.scoring.sample:
        batch, scores, notes = _sample_batch(task, campaign, piece.indices)
    else:
        fits = task.once(_marginalised_fits, campaign)
        red_noise = RedNoiseTruths(fits.model, campaign, observed, task.seed, task.stream)
        injecting = with_observed_noise(campaign, observed)
        batch = simulate(task, injecting, fits.compressed, piece.indices, red_noise)
        scores, notes = fits.scores(batch, task.seed, task.stream), fixed_noise_notes(task.array)
    notes = [*task.array.notes, *notes]
    return with_truths(scores, batch, task, campaign.scoring, notes, len(task.array))


def observe(task: Task, campaign: Campaign) -> xr.Dataset:
    """The array's own residuals scored as a realisation would be, with draws of their posterior."""
    observed = task.once(_marginalised_fits, campaign).observe(task.seed)
    notes = [*task.array.notes, *notes_of(observed)]
    return observed.assign_attrs(provenance("observation", task.seed, notes))


def _marginalised_fits(task: Task, campaign: Campaign) -> MarginalisedFits:
    scoring = campaign.scoring
    custom = task.correlations(scoring.correlations)
    return MarginalisedFits(task.array, task.bases, scoring, custom, campaign.domain == "toas")


def sampled_study(task: Task, campaign: Campaign) -> tuple[SampledFits, PriorTruths]:
    require_band(campaign, task.bases)
    custom = task.correlations(campaign.scoring.correlations)
    fits = SampledFits(task.array, task.bases, campaign.scoring, custom)
    return fits, PriorTruths(task, campaign, fits.model, fits.names)


def _sample_batch(
    task: Task, campaign: Campaign, indices: range
) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """The batch's truths, scores and notes."""
    fits, truths = task.once(sampled_study, campaign)
    draws = [truths.draw(index) for index in indices]
    values = np.array([truths.values(draw) for draw in draws])
    if truths.is_compressed:
        common = truths.truth.model.common
        rows = inject_compressed(fits.compressed, common, draws, fits.model.pulsars)
        data = map(fits.compressed.with_data, rows)
    else:
        simulator = ResidualSimulator.of(truths.truth)
        data = map(fits.compress, (simulator.array(task.array, draw) for draw in draws))
    scores = fits.scores(indices, data, values, task.seed, task.stream)
    log10_amplitudes, gammas = (
        scores["true_value"].reindex(parameter=[*POWER_LAW_NAMES.values()]).values.T
    )
    points = np.column_stack([10**log10_amplitudes, gammas])
    return truths_dataset(task, campaign, indices, points), scores, fits.notes
