"""Search for a continuous wave's Earth term, with the background marginalised."""

import numpy as np
import xarray as xr

from ptalike.analyses.shared.grid_summary import array_variables
from ptalike.analyses.wave.variables import (
    INDEFINITE,
    coordinates,
    injected_variables,
    injection_notes,
    posterior_variables,
    uniform,
)
from ptalike.config.wave import NO_BACKGROUND, WaveSettings
from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.waves.earth_term.injection import with_injection
from ptalike.inference.waves.earth_term.notes import grid_notes, indefinite_share, unsafe_notes
from ptalike.inference.waves.earth_term.search import WaveSearch, search_waves
from ptalike.labels import labelled, provenance
from ptalike.stages.task import Task

# A Bayes factor of 20.
FOUND = 3.0


def search_earth_term(task: Task, settings: WaveSettings) -> xr.Dataset:
    array, bases, seed = task.array, task.bases, task.seed
    if settings.inject:
        array = with_injection(array, bases, settings.inject, seed)
    search = search_waves(array, bases, settings)
    frequencies = 1e9 * search.posteriors[settings.models[0]].frequencies
    prior = _describe_prior(settings, frequencies)

    dataset = array_variables(search.array.background)
    dataset = dataset.assign_coords(coordinates(array, search.sky, settings, frequencies))
    scales = 10 ** np.linspace(*settings.log10_scale)
    dataset.coords["scale"] = labelled(
        "scale", scales, "prior width sigma of the strain amplitudes"
    )
    dataset.update(posterior_variables(search.posteriors, settings, dataset, prior))
    dataset.update(_backgrounds(search, Grid(settings.grid), prior))
    dataset.update(_f_statistic(search, settings))
    unsafe = [unsafe_notes(search, label) for label in settings.models]
    dataset["safe"] = labelled(
        "model", [not notes for notes in unsafe], "exact, or first order in its safe range"
    )
    dataset["indefinite_share"] = labelled(
        "model",
        [indefinite_share(posterior) for posterior in search.posteriors.values()],
        "share of frequencies and backgrounds left out for an indefinite matrix",
    )
    notes = [*search.array.background.notes, *grid_notes(search)]
    notes += [note for own in unsafe for note in own]
    if source := settings.inject and settings.inject.wave:
        dataset.update(injected_variables(search.posteriors, source))
        notes += injection_notes(source, frequencies)
    notes += _found_notes(search)
    return dataset.assign_attrs(
        provenance("wave", seed, notes, wave=settings, spectrum=bases),
        prior=prior,
        level=settings.level,
    )


def _found_notes(search: WaveSearch) -> list[str]:
    """Judged by the model that treats the background best."""
    order = "hd", "uncorrelated", "hd_first_order", NO_BACKGROUND
    label = min(search.posteriors, key=order.index)
    if search.posteriors[label].ln_bayes_factor < FOUND:
        return []
    return [
        f"{label} favours a wave, but a real binary has pulsar terms, and without them its regions "
        "are too small; search again with --pulsar-terms (pulsar_terms: true)"
    ]


def _describe_prior(settings: WaveSettings, frequencies_nhz: FloatArray) -> str:
    return (
        f"wave: isotropic, {uniform('log10 f/Hz', *np.log10(frequencies_nhz[[0, -1]]) - 9)}, four "
        f"Gaussian strain amplitudes of width sigma, "
        f"{uniform('log10 sigma', *settings.log10_scale[:2])}; "
        f"background: {Grid(settings.grid).describe_prior()}"
    )


def _backgrounds(search: WaveSearch, grid: Grid, prior: str) -> dict[str, xr.Variable]:
    mass = np.full((len(search.posteriors), *grid.shape), np.nan)
    for row, (label, posterior) in enumerate(search.posteriors.items()):
        if label != NO_BACKGROUND and posterior.exists:
            mass[row] = Posterior(grid, posterior.ln_likelihood_with_wave).mass
    return {
        "background_posterior": labelled(
            "model gamma amplitude",
            mass,
            "posterior probability of the background, the wave marginalised",
            prior=prior,
            missing_means=f"the model has no background, or {INDEFINITE}",
        ),
        "ln_bayes_factor_background": labelled(
            "model",
            [posterior.ln_background_evidence for posterior in search.posteriors.values()],
            "ln Bayes factor of the background alone against noise only",
            prior=grid.describe_prior(),
        ),
    }


def _f_statistic(search: WaveSearch, settings: WaveSettings) -> dict[str, xr.Variable]:
    values = np.array([search.f_statistic(m)[:, : search.sky.shares.size] for m in settings.models])
    loudest = values.max(axis=2)
    return {
        "f_statistic": labelled(
            "model frequency sky",
            values,
            "F_e in the model's most likely background",
            missing_means=INDEFINITE,
        ),
        "f_statistic_profile": labelled(
            "model frequency", loudest, "the largest F_e on the sky", missing_means=INDEFINITE
        ),
    }
