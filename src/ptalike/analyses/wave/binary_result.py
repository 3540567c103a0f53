"""The result of a search with pulsar terms."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.search.faults import fixed_noise_notes
from ptalike.analyses.shared.grid_summary import array_variables
from ptalike.analyses.wave.binary_background import background_variables, grid_changes
from ptalike.analyses.wave.binary_notes import binary_notes, has_converged
from ptalike.analyses.wave.variables import (
    coordinates,
    injected_variables,
    injection_notes,
    posterior_variables,
    uniform,
)
from ptalike.config.wave import WaveSettings
from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.earth_term.sky import SkyCells, sky_cells
from ptalike.inference.waves.pulsar_terms import prior as axes
from ptalike.inference.waves.pulsar_terms.band import LIMIT_LEVEL
from ptalike.inference.waves.pulsar_terms.posterior import BinaryPosterior, MappedPosterior
from ptalike.inference.waves.pulsar_terms.search import BinarySearch
from ptalike.inference.waves.pulsar_terms.sky_map import refined, sky_map
from ptalike.labels import labelled, provenance
from ptalike.model.antenna import unit_vectors

STRAINS_PER_DECADE = 20


def binary_result(
    search: BinarySearch, bands: xr.Dataset, posteriors: Mapping[str, BinaryPosterior]
) -> xr.Dataset:
    settings, array, frequencies = search.settings, search.model.array, 1e9 * search.frequencies
    sky = sky_cells(settings.sky_points, settings.target_deg)
    if settings.target_deg is None:
        draws = np.array([np.vstack(list(own.directions)) for own in posteriors.values()])
        sky = refined(sky, draws, settings.refinements)
    low, high = settings.log10_strain
    log10_strains = np.linspace(low, high, 2 + int(STRAINS_PER_DECADE * (high - low) - 1e-9))
    prior = _describe_prior(settings, frequencies)

    dataset = array_variables(search.array.background)
    dataset = dataset.assign_coords(coordinates(array, sky, settings, frequencies))
    dataset.coords["scale"] = labelled("scale", 10**log10_strains, "strain h0")
    backgrounds, alone = background_variables(search, posteriors, sky, prior)
    mapped = {
        label: _mapped(own, settings, sky, log10_strains, grid_changes(own, alone[label]))
        for label, own in posteriors.items()
    }
    dataset.update(posterior_variables(mapped, settings, dataset, prior))
    dataset.update(backgrounds)
    dataset.update(_limits(search, bands))
    dataset.update(_sampling(settings, bands, posteriors))
    samples = np.array([np.vstack(list(own.draws)) for own in mapped.values()])
    dataset.update(_samples(samples, array.span))
    for name, values in zip(("distance", "distance_error"), search.distances_kpc.T, strict=True):
        meaning = f"prior's {name.replace('_', ' ')} of the pulsar"
        dataset[f"pulsar_{name}"] = labelled("pulsar", values, meaning, "kpc")

    notes = [*search.array.background.notes, *binary_notes(search, posteriors)]
    if settings.marginalise_red_noise:
        notes += fixed_noise_notes(search.model.array)
    if source := settings.inject and settings.inject.wave:
        dataset.update(injected_variables(mapped, source))
        notes += injection_notes(source, frequencies)
        if not source.pulsar_terms:
            notes.append("the injected wave has no pulsar terms, though the search expects them")
    return dataset.assign_attrs(
        provenance("wave", search.seed, notes, wave=settings, spectrum=search.model.bases),
        prior=prior,
        level=settings.level,
    )


def _describe_prior(settings: WaveSettings, frequencies_nhz: FloatArray) -> str:
    target, noise = settings.target_deg, settings.marginalise_red_noise
    where = f"at RA {target[0]:g}, Dec {target[1]:g} degrees" if target else "isotropic"
    return (
        f"wave: with pulsar terms, {where}, at any orientation, "
        f"{uniform('log10 f/Hz', *np.log10(frequencies_nhz[[0, -1]]) - 9)}, "
        f"{uniform('log10 chirp mass', *settings.log10_chirp_mass)}, "
        f"{uniform('log10 h0', *settings.log10_strain)} (for limits, uniform in h0); "
        f"background: {Grid(settings.grid).describe_prior()}"
        + (f"; each pulsar's red noise: {noise.describe()}" if noise else "")
    )


def _mapped(
    posterior: BinaryPosterior,
    settings: WaveSettings,
    sky: SkyCells,
    log10_strains: FloatArray,
    changes: dict[str, float],
) -> MappedPosterior:
    directions = unit_vectors(*sky.centres).T
    if source := settings.inject and settings.inject.wave:
        injected = unit_vectors(*np.radians([source.ra_deg, source.dec_deg]))
        directions = np.vstack([directions, injected])
    if settings.target_deg:
        density = mass = np.ones(1)
        levels = 1.0 * ~np.isclose(directions, directions[0]).all(axis=1)
    else:
        density, levels = sky_map(posterior.directions, directions)
        mass = density[: sky.shares.size] * sky.shares
    middles = (log10_strains[1:] + log10_strains[:-1]) / 2
    bins = np.searchsorted(middles, posterior.draws[..., -1].ravel())
    return MappedPosterior(
        posterior.edges,
        posterior.bands,
        posterior.joined,
        sky_density=density,
        sky_mass=mass / mass.sum(),
        levels=levels,
        scale_mass=np.bincount(bins, minlength=log10_strains.size) / bins.size,
        changes=changes,
    )


def _limits(search: BinarySearch, bands: xr.Dataset) -> xr.Dataset:
    cells = sky_cells(search.settings.limit_sky_points, search.settings.target_deg)
    ra, dec = np.degrees(cells.centres)
    limit, both = f"{100 * LIMIT_LEVEL:g}% upper limit on the strain h0", "model frequency"
    variables = {
        "strain_limit": labelled(both, bands["limit"].values, limit),
        "strain_limit_error": labelled(both, bands["limit_error"].values, "its sampling error"),
        "strain_limit_sky": labelled(
            f"{both} limit_sky",
            bands["sky_limits"].values,
            f"{limit} of a binary in this cell",
            missing_means="too few draws fell in the cell",
        ),
    }
    places = {
        "limit_ra": labelled("limit_sky", ra, "right ascension of the cell", "degree"),
        "limit_dec": labelled("limit_sky", dec, "declination of the cell", "degree"),
        "band_low": labelled("frequency", 1e9 * search.edges[:-1], "band's lower end", "nHz"),
        "band_high": labelled("frequency", 1e9 * search.edges[1:], "band's upper end", "nHz"),
    }
    return xr.Dataset(variables, places)


def _sampling(
    settings: WaveSettings, bands: xr.Dataset, posteriors: Mapping[str, BinaryPosterior]
) -> dict[str, xr.Variable]:
    def each_band(name: str, long_name: str) -> xr.Variable:
        return labelled("model frequency", bands[name].values, long_name)

    errors = [own.ln_bayes_factor_error for own in posteriors.values()]
    converged = [has_converged(own, settings) for own in posteriors.values()]
    return {
        "ln_bayes_factor_error": labelled("model", errors, "sampling error of ln_bayes_factor"),
        "ln_bayes_factor_profile_error": each_band(
            "ln_bayes_factor_error", "sampling error of ln_bayes_factor_profile"
        ),
        "effective_samples": each_band("effective_samples", "of the frequency and direction"),
        "sweeps": each_band("sweeps", "sweeps of the chains"),
        "frequency_converged": each_band("converged", "this frequency reached sampling_error"),
        "converged": labelled("model", converged, "every frequency has converged"),
        "safe": labelled("model", [True] * len(errors), "exact, or first order in its safe range"),
        "indefinite_share": labelled(
            "model", np.zeros(len(errors)), "share left out as indefinite"
        ),
    }


def _samples(draws: FloatArray, span: float) -> dict[str, xr.Variable]:
    """In the terms of an injection."""
    values = np.moveaxis(draws, 2, 0)
    frequency = np.exp(values[axes.FREQUENCY])
    turn = (values[axes.PHASE_SUM] - values[axes.PHASE_DIFFERENCE]) % (2 * np.pi) / 2
    phase = (values[axes.PHASE_DIFFERENCE] + turn - np.pi * frequency * span) % (2 * np.pi)
    angles = {
        "ra": (values[axes.RA], "right ascension"),
        "dec": (np.arcsin(values[axes.SIN_DEC]), "declination"),
        "inclination": (np.arccos(values[axes.COS_INCLINATION]), "inclination"),
        "polarisation": (turn / 2, "polarisation angle, up to 90 degrees"),
        "phase": (phase, "phase at the array's first TOA"),
    }
    drawn = {
        "frequency": (1e9 * frequency, "frequency", "nHz"),
        "strain": (10 ** values[-1], "strain h0", "1"),
        "chirp_mass": (10 ** values[axes.MASS], "chirp mass", "solar mass"),
        **{name: (np.degrees(angle), text, "degree") for name, (angle, text) in angles.items()},
    }
    return {
        f"sample_{name}": labelled("model sample", own, f"posterior sample of the {text}", units)
        for name, (own, text, units) in drawn.items()
    }
