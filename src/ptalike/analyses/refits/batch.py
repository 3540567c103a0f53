"""A batch of such a campaign, from its simulation to its scores."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.refits.marginalised import MarginalisedFits
from ptalike.analyses.refits.realisations import simulate_with_unknown_noise
from ptalike.analyses.refits.sampled import sample_batch
from ptalike.analyses.search.faults import fixed_noise_notes
from ptalike.analyses.shared.join_batches import join_batches
from ptalike.analyses.shared.simulate_batch import with_observed_noise
from ptalike.config.bases import BasisSettings
from ptalike.config.study import Campaign
from ptalike.data.pulsar import PulsarArray
from ptalike.labels import labelled, notes_of, provenance
from ptalike.model.correlation import CorrelationLike
from ptalike.progress import progress

Custom = Mapping[str, CorrelationLike] | None


def refit_batch(
    array: PulsarArray,
    bases: BasisSettings,
    campaign: Campaign,
    realisations: range,
    seed: int,
    stream: str,
    observed: xr.Dataset | None = None,
    custom: Custom = None,
) -> xr.Dataset:
    """`observed` is what `observe` gives, if the campaign `needs_observation`."""
    if campaign.scoring.sample:
        scores, truths = sample_batch(array, bases, campaign, realisations, seed, stream, custom)
        notes = notes_of(scores)
    else:
        notes = fixed_noise_notes(array)
        fits = MarginalisedFits(array, bases, campaign.scoring, custom, campaign.domain == "toas")
        data, truths, points = simulate_with_unknown_noise(
            fits.model, fits.compressed, campaign, realisations, seed, stream, observed, custom
        )
        scores = fits.scores(data, truths, realisations, seed, stream)
        scores["true_red_noise"] = labelled(
            "realisation pulsar red_parameter",
            points,
            "log10 A and gamma of the injected red noise",
            missing_means="the pulsar was given none",
        )
    scores = scores.assign(
        true_amplitude=labelled(
            "realisation", truths[:, 0], "injected A", missing_means="no such A"
        ),
        true_gamma=labelled(
            "realisation", truths[:, 1], "injected gamma", missing_means="no such γ"
        ),
    ).assign_coords(realisation=labelled("realisation", np.array(realisations), "realisation"))
    notes = [*array.notes, *notes]
    attributes = provenance("scores", seed, notes, scoring=campaign.scoring, spectrum=bases)
    return scores.assign_attrs(attributes, n_pulsars=len(array))


def observe(
    array: PulsarArray, bases: BasisSettings, campaign: Campaign, seed: int, custom: Custom = None
) -> xr.Dataset:
    """The array's own residuals scored as a realisation would be, with draws of their posterior."""
    observed = MarginalisedFits(array, bases, campaign.scoring, custom).observe(seed)
    return observed.assign_attrs(
        provenance("observation", seed, [*array.notes, *notes_of(observed)])
    )


def run_refits(
    array: PulsarArray,
    bases: BasisSettings,
    campaign: Campaign,
    seed: int,
    stream: str,
    observed: xr.Dataset | None = None,
    custom: Custom = None,
) -> xr.Dataset:
    """Every batch in one process, with the same numbers as the workflow gives."""
    if observed is None and campaign.needs_observation:
        observed = observe(array, bases, campaign, seed, custom)
    batches = (
        refit_batch(array, bases, campaign, batch, seed, stream, observed, custom)
        for batch in progress(campaign.batches(), "Batches")
    )
    return join_batches(batches, with_observed_noise(campaign, observed) if observed else campaign)
