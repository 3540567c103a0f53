"""Simulate, fit and score a batch whose noise is unknown, so that each is fitted anew."""

import xarray as xr

from ptalike.analyses.search.faults import fixed_noise_notes
from ptalike.analyses.studies.marginalised import MarginalisedFits
from ptalike.analyses.studies.sampled import SampledFits
from ptalike.analyses.studies.score import with_truths
from ptalike.analyses.studies.simulate import simulate, simulate_from_prior, with_observed_noise
from ptalike.analyses.studies.true_noise import RedNoiseTruths
from ptalike.config.study import Campaign
from ptalike.labels import notes_of, provenance
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task


def prepare(task: Task, campaign: Campaign) -> object:
    return task.once(_sampled_fits if campaign.scoring.sample else _marginalised_fits, campaign)


def refit_batch(
    task: Task, campaign: Campaign, piece: Piece, observed: xr.Dataset | None = None
) -> xr.Dataset:
    if campaign.scoring.sample:
        sampled = task.once(_sampled_fits, campaign)
        batch = simulate_from_prior(
            task, campaign, sampled.compressed, piece.indices, sampled.model, sampled.names
        )
        scores, notes = sampled.scores(batch, task.seed, task.stream), sampled.notes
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


def _sampled_fits(task: Task, campaign: Campaign) -> SampledFits:
    custom = task.correlations(campaign.scoring.correlations)
    return SampledFits(task.array, task.bases, campaign.scoring, custom)
