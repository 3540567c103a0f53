"""Search for a continuous wave's Earth term, with the background marginalised."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.shared.grid_summary import array_variables, grid_coordinates, model_coordinate
from ptalike.config.bases import BasisSettings
from ptalike.config.wave import NO_BACKGROUND, WaveSettings, WaveSource
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.posterior import Posterior
from ptalike.inference.wave.injection import with_injection
from ptalike.inference.wave.notes import grid_notes, indefinite_share, unsafe_notes
from ptalike.inference.wave.posterior import WavePosterior
from ptalike.inference.wave.search import WaveSearch, search_waves
from ptalike.inference.wave.sky import SKY_SQUARE_DEGREES, SkyCells
from ptalike.labels import labelled, provenance

INDEFINITE = "first order made the matrix of the wave's amplitudes indefinite"
SUMMED_AXES = ("frequency", "sky", "scale", "amplitude", "gamma")


def run(array: PulsarArray, bases: BasisSettings, settings: WaveSettings, seed: int) -> xr.Dataset:
    if settings.inject:
        array = with_injection(array, bases, settings.inject, seed)
    search = search_waves(array, bases, settings)
    frequencies = 1e9 * search.posteriors[settings.models[0]].frequencies
    prior = _describe_prior(settings, frequencies)

    dataset = array_variables(search.array.background)
    dataset = dataset.assign_coords(_coordinates(array, search.sky, settings, frequencies))
    dataset.update(_posteriors(search, settings, dataset, prior))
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
        dataset.update(_injected(search, source))
        if not frequencies[0] * (1 - 1e-9) <= source.frequency_nhz <= frequencies[-1] * (1 + 1e-9):
            notes.append("the injected wave's frequency is outside the band searched")
    return dataset.assign_attrs(
        provenance("wave", seed, notes, wave=settings, spectrum=bases),
        prior=prior,
        level=settings.level,
    )


def _describe_prior(settings: WaveSettings, frequencies_nhz: FloatArray) -> str:
    def uniform(name: str, low: float, high: float) -> str:
        if low == high:
            return f"{name} = {low:.4g}"
        return f"uniform in {name} over [{low:.4g}, {high:.4g}]"

    return (
        f"wave: isotropic, {uniform('log10 f/Hz', *np.log10(frequencies_nhz[[0, -1]]) - 9)}, four "
        f"Gaussian strain amplitudes of width sigma, "
        f"{uniform('log10 sigma', *settings.log10_scale[:2])}; "
        f"background: {Grid(settings.grid).describe_prior()}"
    )


def _coordinates(
    array: PulsarArray, sky: SkyCells, settings: WaveSettings, frequencies_nhz: FloatArray
) -> dict[str, xr.Variable]:
    ra, dec = np.degrees(sky.centres)
    x, y, z = array.positions.T
    scales = 10 ** np.linspace(*settings.log10_scale)
    pulsar_ra = np.degrees(np.arctan2(y, x)) % 360
    pulsar_dec = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return {
        "model": model_coordinate(settings.models),
        "frequency": labelled("frequency", frequencies_nhz, "frequency of the wave", "nHz"),
        "ra": labelled("sky", ra, "right ascension of the source", "degree"),
        "dec": labelled("sky", dec, "declination of the source", "degree"),
        "cell_area": labelled("sky", SKY_SQUARE_DEGREES * sky.shares, "cell's area", "degree2"),
        "scale": labelled("scale", scales, "prior width sigma of the strain amplitudes"),
        "axis": labelled("axis", np.array(SUMMED_AXES), "axis that is summed over"),
        "pulsar_ra": labelled("pulsar", pulsar_ra, "right ascension of the pulsar", "degree"),
        "pulsar_dec": labelled("pulsar", pulsar_dec, "declination of the pulsar", "degree"),
        **grid_coordinates(Grid(settings.grid)),
    }


def _each(search: WaveSearch, quantity: Callable[[WavePosterior], Any], shape: Any = ()) -> Any:
    """`quantity` for each model; NaN for one that has no posterior."""
    posteriors = search.posteriors.values()
    return np.array([quantity(p) if p.exists else np.full(shape, np.nan) for p in posteriors])


def _posteriors(
    search: WaveSearch, settings: WaveSettings, axes: xr.Dataset, prior: str
) -> dict[str, xr.Variable]:
    sky, level = slice(axes.sizes["sky"]), settings.level

    def variable(
        dims: str, quantity: Callable[[WavePosterior], Any], long_name: str, units: str = "1"
    ) -> xr.Variable:
        values = _each(search, quantity, [axes.sizes[dim] for dim in dims.split()])
        values[np.isinf(values)] = np.nan
        return labelled(
            f"model {dims}", values, long_name, units, prior=prior, missing_means=INDEFINITE
        )

    def quantile(share: float, long_name: str) -> xr.Variable:
        return variable("", lambda p: 1e9 * p.frequency_quantile(share), long_name, "nHz")

    def at_peak(angle: str) -> xr.Variable:
        values = axes[angle].values
        return variable(
            "",
            lambda p: values[p.sky_density[sky].argmax()],
            f"{angle} of the sky map's peak",
            "degree",
        )

    return {
        "ln_bayes_factor": variable(
            "", lambda p: p.ln_bayes_factor, "ln Bayes factor, wave and background to background"
        ),
        "ln_bayes_factor_profile": variable(
            "frequency", lambda p: p.ln_profile, "ln Bayes factor for a wave of this frequency"
        ),
        "frequency_posterior": variable(
            "frequency", lambda p: p.frequency_mass, "posterior probability of the frequency's cell"
        ),
        "frequency_median": quantile(0.5, "posterior median of the frequency"),
        "frequency_low": quantile((1 - level) / 2, "lower end of its equal-tailed interval"),
        "frequency_high": quantile((1 + level) / 2, "upper end of its equal-tailed interval"),
        "sky_posterior": variable(
            "sky", lambda p: p.sky_mass[sky], "posterior probability of the direction's cell"
        ),
        "sky_credible_region": variable(
            "sky", lambda p: p.sky_levels()[sky], "posterior mass of the denser directions"
        ),
        "sky_area": variable(
            "",
            lambda p: axes["cell_area"].values @ (p.sky_levels()[sky] < level),
            "area of the credible region",
            "degree2",
        ),
        "peak_ra": at_peak("ra"),
        "peak_dec": at_peak("dec"),
        "scale_posterior": variable(
            "scale", lambda p: p.scale_mass, "posterior probability of the scale's cell"
        ),
        "grid_error": variable(
            "axis",
            lambda p: [p.halving_changes()[axis] for axis in SUMMED_AXES],
            "change in ln Bayes factor on dropping every second point; a cautious error",
        ),
        **_backgrounds(search, Grid(settings.grid), prior),
    }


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


def _injected(search: WaveSearch, source: WaveSource) -> dict[str, xr.Variable]:
    frequency = 1e-9 * source.frequency_nhz
    return {
        "injected_frequency": labelled("", source.frequency_nhz, "injected frequency", "nHz"),
        "injected_ra": labelled("", source.ra_deg, "injected right ascension", "degree"),
        "injected_dec": labelled("", source.dec_deg, "injected declination", "degree"),
        "injected_strain": labelled("", source.strain, "injected strain h0"),
        "frequency_credible_level": labelled(
            "model",
            _each(search, lambda p: p.frequency_level(frequency)),
            "probability of the narrowest equal-tailed interval that holds the injected frequency",
            missing_means=INDEFINITE,
        ),
        "sky_credible_level": labelled(
            "model",
            _each(search, lambda p: p.sky_levels()[-1]),
            "posterior mass of the directions denser than the injected one",
            missing_means=INDEFINITE,
        ),
    }
