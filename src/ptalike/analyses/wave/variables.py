"""The variables that a wave search has with or without pulsar terms."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ptalike.analyses.shared.grid_summary import grid_coordinates, model_coordinate
from ptalike.config.wave import WaveSettings, WaveSource
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.earth_term.sky import SKY_SQUARE_DEGREES, SkyCells
from ptalike.labels import labelled

if TYPE_CHECKING:
    from ptalike.inference.waves.earth_term.posterior import WavePosterior
    from ptalike.inference.waves.pulsar_terms.posterior import MappedPosterior

INDEFINITE = "first order made the matrix of the wave's amplitudes indefinite"
SUMMED_AXES = ("frequency", "sky", "scale", "amplitude", "gamma")
# The two kinds answer the same questions.
EitherPosterior: TypeAlias = "WavePosterior | MappedPosterior"
Quantity = Callable[[EitherPosterior], ArrayLike]
# By model.
Posteriors = Mapping[str, EitherPosterior]


def uniform(name: str, low: float, high: float) -> str:
    return (
        f"{name} = {low:.4g}" if low == high else f"uniform in {name} over [{low:.4g}, {high:.4g}]"
    )


def coordinates(
    array: PulsarArray, sky: SkyCells, settings: WaveSettings, frequencies_nhz: FloatArray
) -> dict[str, xr.Variable]:
    ra, dec = np.degrees(sky.centres)
    x, y, z = array.positions.T
    pulsar_ra = np.degrees(np.arctan2(y, x)) % 360
    pulsar_dec = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return {
        "model": model_coordinate(settings.models),
        "frequency": labelled("frequency", frequencies_nhz, "frequency of the wave", "nHz"),
        "ra": labelled("sky", ra, "right ascension of the source", "degree"),
        "dec": labelled("sky", dec, "declination of the source", "degree"),
        "cell_area": labelled("sky", SKY_SQUARE_DEGREES * sky.shares, "cell's area", "degree2"),
        "axis": labelled("axis", np.array(SUMMED_AXES), "axis that is summed over"),
        "pulsar_ra": labelled("pulsar", pulsar_ra, "right ascension of the pulsar", "degree"),
        "pulsar_dec": labelled("pulsar", pulsar_dec, "declination of the pulsar", "degree"),
        **grid_coordinates(Grid(settings.grid)),
    }


def _each(posteriors: Posteriors, quantity: Quantity, shape: Sequence[int] = ()) -> FloatArray:
    """`quantity` for each model; NaN for one that has no posterior."""
    return np.array(
        [quantity(p) if p.exists else np.full(shape, np.nan) for p in posteriors.values()]
    )


def posterior_variables(
    posteriors: Posteriors, settings: WaveSettings, axes: xr.Dataset, prior: str
) -> dict[str, xr.Variable]:
    sky, level = slice(axes.sizes["sky"]), settings.level

    def variable(dims: str, quantity: Quantity, long_name: str, units: str = "1") -> xr.Variable:
        values = _each(posteriors, quantity, [axes.sizes[dim] for dim in dims.split()])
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
    }


def injected_variables(posteriors: Posteriors, source: WaveSource) -> dict[str, xr.Variable]:
    frequency = 1e-9 * source.frequency_nhz
    return {
        "injected_frequency": labelled("", source.frequency_nhz, "injected frequency", "nHz"),
        "injected_ra": labelled("", source.ra_deg, "injected right ascension", "degree"),
        "injected_dec": labelled("", source.dec_deg, "injected declination", "degree"),
        "injected_strain": labelled("", source.strain, "injected strain h0"),
        "frequency_credible_level": labelled(
            "model",
            _each(posteriors, lambda p: p.frequency_level(frequency)),
            "probability of the narrowest equal-tailed interval that holds the injected frequency",
            missing_means=INDEFINITE,
        ),
        "sky_credible_level": labelled(
            "model",
            _each(posteriors, lambda p: p.sky_levels()[-1]),
            "posterior mass of the directions denser than the injected one",
            missing_means=INDEFINITE,
        ),
    }


def injection_notes(source: WaveSource, frequencies_nhz: FloatArray) -> list[str]:
    low, high = frequencies_nhz[[0, -1]] * (1 - 1e-9, 1 + 1e-9)
    outside = "the injected wave's frequency is outside the band searched"
    return [] if low <= source.frequency_nhz <= high else [outside]
