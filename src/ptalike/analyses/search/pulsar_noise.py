"""Each pulsar's red-noise posterior and dropout factor, as variables of a result."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.search.population import population_dataset, pulsar_in_population
from ptalike.constants import FloatArray
from ptalike.inference.grids.checks import EDGE_DENSITY
from ptalike.inference.grids.grid import trapezoid_weights
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.pulsars import (
    counted_mass,
    ln_dropout_factors,
    ln_noise_posterior,
    refined,
)
from ptalike.inference.marginal.reweighting import Marginalised
from ptalike.labels import labelled
from ptalike.progress import progress

AMPLITUDE_POINTS = 181
GAMMA_POINTS = 71
NOISE_MODELS = ("uncorrelated", "noise_only")
QUANTILES = (0.05, 0.16, 0.5, 0.84, 0.95)


def noise_densities(array: TabledArray) -> tuple[xr.Dataset, Sequence[float]]:
    """Also each pulsar's ln dropout factor, which a population gives on the way."""
    tables = progress(array.tables, "Red-noise posteriors")
    if population := array.population:
        *ln_densities, dropout = zip(
            *(pulsar_in_population(population, t) for t in tables), strict=True
        )
        dataset = _densities(array, ln_densities).merge(population_dataset(population, QUANTILES))
    else:
        common = counted_mass(Posterior(array.grid, array.uncorrelated))
        pairs = [[ln_noise_posterior(table, mass) for mass in (common, None)] for table in tables]
        dataset = _densities(array, list(zip(*pairs, strict=True)))
        dropout = tuple(ln_dropout_factors(array))
    return dataset, dropout


def pulsar_dataset(array: TabledArray, results: Mapping[str, Marginalised]) -> xr.Dataset:
    dataset, dropout = noise_densities(array)
    dataset["ln_dropout_factor"] = labelled(
        "pulsar",
        np.array(dropout),
        "ln Bayes factor for the pulsar sharing the others' uncorrelated common process",
    )
    dataset["ln_red_noise_bayes_factor"] = labelled(
        "pulsar",
        [table.ln_evidence for table in array.tables],
        "ln Bayes factor of red noise against none, with no background",
    )
    means, widths = [], []
    for result in results.values():
        values, weights = array.red_noise(result.draws.nodes), result.draws.weights.normalised
        means.append(np.tensordot(weights, values, axes=1))
        widths.append(np.sqrt(np.tensordot(weights, (values - means[-1]) ** 2, axes=1)))
    for index, name in enumerate(("log10_amplitude", "gamma")):
        for prefix, what, moments in (("mean", "mean", means), ("std", "width", widths)):
            dataset[f"{prefix}_red_{name}"] = labelled(
                "model pulsar",
                np.array(moments)[..., index],
                f"posterior {what} of the red noise's {name}, from the weighted draws",
            )
    return dataset


def pulsar_notes(dataset: xr.Dataset) -> list[str]:
    if dataset.sizes["red_log10_amplitude"] == 1:
        return []
    density = dataset["red_noise_density"].sum("red_gamma")
    at_edge = density.isel(red_log10_amplitude=-1) / density.max("red_log10_amplitude")
    # A pulsar that says nothing about its noise leaves the prior flat, and that does no harm.
    rises = at_edge > 2 * density.isel(red_log10_amplitude=0) / density.max("red_log10_amplitude")
    pressed = ((at_edge > EDGE_DENSITY) & rises).any("noise_model")
    if not pressed.any():
        return []
    return [
        f"{', '.join(dataset['pulsar'].values[pressed.values])}: the red noise's posterior reaches "
        "the top of red_log10_amplitude; Bayes factors depend on it"
    ]


def _densities(array: TabledArray, at_nodes: Sequence[Sequence[FloatArray]]) -> xr.Dataset:
    """From each noise model's ln density for each pulsar, at its nodes."""
    prior = array.tables[0].nodes.prior
    gammas = np.unique(np.linspace(*prior.red_gamma, GAMMA_POINTS))
    amplitudes = np.unique(np.linspace(*prior.red_log10_amplitude, AMPLITUDE_POINTS))
    ln_density = np.array(
        [
            [refined(*pair, gammas, amplitudes) for pair in zip(array.tables, own, strict=True)]
            for own in at_nodes
        ]
    )
    density = np.exp(ln_density - ln_density.max(axis=(2, 3), keepdims=True))
    mass = density * np.outer(trapezoid_weights(gammas.size), trapezoid_weights(amplitudes.size))
    mass /= mass.sum(axis=(2, 3), keepdims=True)
    dims = "noise_model pulsar red_gamma red_log10_amplitude"
    long_name = "posterior density of the red noise, peak 1"
    variables = {"red_noise_density": labelled(dims, density.astype(np.float32), long_name)}
    for name, axis, summed in (("log10_amplitude", amplitudes, 2), ("gamma", gammas, 3)):
        variables[f"red_{name}_quantile"] = labelled(
            "noise_model pulsar probability",
            np.apply_along_axis(_quantiles, -1, mass.sum(axis=summed), axis),
            f"posterior quantile of the red noise's {name}",
        )
    coordinates = {
        "pulsar": labelled("pulsar", np.array(array.names), "pulsar"),
        "noise_model": labelled("noise_model", np.array(NOISE_MODELS), "model of the background"),
        "red_gamma": labelled("red_gamma", gammas, "spectral index of the red noise"),
        "red_log10_amplitude": labelled("red_log10_amplitude", amplitudes, "its log10 A"),
        "probability": labelled("probability", np.array(QUANTILES), "probability below a quantile"),
    }
    return xr.Dataset(variables, coordinates)


def _quantiles(mass: FloatArray, axis: FloatArray) -> FloatArray:
    edges = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
    return np.interp(QUANTILES, np.append(0.0, mass.cumsum()), edges)
