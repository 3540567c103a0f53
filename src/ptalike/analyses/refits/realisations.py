"""Realisations that each have red noise of their own."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.shared.simulate_batch import (
    injected_background,
    true_points,
    with_observed_noise,
)
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.noise import RED_NOISE
from ptalike.inference.grids.grid import Grid
from ptalike.inference.marginal.population import draw_population
from ptalike.model.correlation import CorrelationLike
from ptalike.model.model import Model, red_noise_of
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_at_toas, inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator
from ptalike.simulation.truth import (
    POWER_LAW_KEYS,
    Draw,
    Truth,
    common_signals,
    draw_parameters,
    drawn_parameters,
)
from ptalike.solvers.array import CompressedArray


def simulate_with_unknown_noise(
    model: Model,
    compressed: CompressedArray,
    campaign: Campaign,
    realisations: range,
    seed: int,
    stream: str,
    observed: xr.Dataset | None,
    custom: Mapping[str, CorrelationLike] | None,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The data (realisations, all rows), each true (A, γ), and each pulsar's true red noise.

    A null campaign with no injection takes its common noise from the data: with each draw of
    their posterior, or else at their maximum.
    """
    array, grid = model.array, Grid(campaign.scoring.grid)
    names = [f"{name}_{RED_NOISE}_{key}" for name in array.names for key in POWER_LAW_KEYS]
    follows_draws = not campaign.injections and campaign.true_noise == "posterior"
    if observed is not None:
        campaign = with_observed_noise(campaign, observed)
    kinds, noises, backgrounds = len(campaign.injections), [], []
    streams = [random_stream(seed, stream, index) for index in realisations]
    for index, rng in zip(realisations, streams, strict=True):
        noise, drawn = _red_noise(
            model, campaign, observed, random_stream(seed, stream, index, "red")
        )
        background = injected_background(campaign.injections[index % kinds], grid, rng)
        backgrounds.append(drawn if follows_draws else background)
        noises.append(dict(zip(names, noise.ravel().tolist(), strict=True)))
    data, draws = np.empty((len(streams), compressed.data.size)), {}
    for kind, injection in enumerate(campaign.injections):
        own = list(range((kind - realisations.start) % kinds, len(streams), kinds))
        if campaign.domain == "toas":
            free = {f"{RED_NOISE}_{key}": 0.0 for key in POWER_LAW_KEYS}
            noise_keys = (
                injection.noise if campaign.true_noise == "given" else free | injection.noise
            )
            injection = injection.model_validate({**dict(injection), "noise": noise_keys})
            truth = Truth(array, model.bases, injection, custom)
            common, priors = truth.model.common, truth.drawn
        else:
            common = common_signals(injection, model.bases, array.span, array.positions, custom)
            priors = drawn_parameters(common)
        for place in own:
            values = draw_parameters(priors, streams[place], *backgrounds[place]).values
            is_given = campaign.true_noise == "given"
            values = {**noises[place], **values} if is_given else {**values, **noises[place]}
            draws[place] = Draw(values, streams[place])
        if campaign.domain == "toas":
            simulator = ResidualSimulator(truth.model, injection.band_widening, truth.binaries)
            compressors = [p.compressor for p in compressed.pulsars if p.compressor is not None]
            data[own] = inject_at_toas(simulator, compressors, [*draws.values()], realisations)
        else:
            data[own] = inject_compressed(
                compressed, common, [draws[i] for i in own], model.pulsars
            )
    injections = [campaign.injections[index % kinds] for index in realisations]
    red = np.array([[draws[place].values[name] for name in names] for place in range(len(data))])
    red = red.reshape(len(data), -1, 2)
    return data, true_points(injections, backgrounds), np.where(np.isinf(red[..., :1]), np.nan, red)


def _red_noise(
    model: Model, campaign: Campaign, observed: xr.Dataset | None, rng: np.random.Generator
) -> tuple[FloatArray, tuple[float, float]]:
    """Each pulsar's log10 A and γ; and for a draw of the posterior, its common (A, γ)."""
    prior, count, nothing = campaign.scoring.marginalise_red_noise, len(model.array), (0.0, 0.0)
    assert prior is not None
    if campaign.true_noise == "posterior":
        assert observed is not None
        draw = observed.isel(noise_draw=rng.integers(observed.sizes["noise_draw"]))
        amplitude, gamma = draw["background_draws"].values
        return draw["red_noise_draws"].values, (amplitude, gamma)
    if campaign.true_noise == "given":
        given = map(red_noise_of, model.array)
        return np.array(
            [(n.log10_amplitude, n.gamma) if n else (-np.inf, 0) for n in given]
        ), nothing
    if prior.population:
        return draw_population(prior, count, rng), nothing
    low, high = np.transpose([prior.red_log10_amplitude, prior.red_gamma])
    return rng.uniform(low, high, (count, 2)), nothing
