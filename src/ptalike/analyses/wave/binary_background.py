"""What a search with pulsar terms says of the background."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.special import logsumexp, softmax

from ptalike.analyses.wave.variables import SUMMED_AXES
from ptalike.config.wave import NO_BACKGROUND
from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.earth_term.evidence import WavePrior, f_statistic_map
from ptalike.inference.waves.earth_term.posterior import halved
from ptalike.inference.waves.earth_term.products import wave_products
from ptalike.inference.waves.earth_term.search import treatment
from ptalike.inference.waves.earth_term.sky import SkyCells
from ptalike.inference.waves.pulsar_terms.posterior import BinaryPosterior
from ptalike.inference.waves.pulsar_terms.search import BinarySearch
from ptalike.labels import labelled
from ptalike.model.antenna import antenna_patterns
from ptalike.solvers.modes import power_law_modes

FREE_NOISE = "the pulsars' red noise is marginalised"
# The Savage-Dickey ratio compares the whole prior with this share of it, at its weakest end.
WEAKEST_SHARE = 0.2
LEAST_WEAK_MASS = 0.01


def background_variables(
    search: BinarySearch, posteriors: Mapping[str, BinaryPosterior], sky: SkyCells, prior: str
) -> tuple[dict[str, xr.Variable], dict[str, FloatArray]]:
    """The variables, and each model's posterior with no wave."""
    array, grid = search.array.background, Grid(search.settings.grid)
    mass = np.full((len(posteriors), *grid.shape), np.nan)
    f_statistic = np.full((len(posteriors), search.frequencies.size, sky.shares.size), np.nan)
    ln_alone, alone = np.full(len(posteriors), np.nan), {}
    for row, (label, posterior) in enumerate(posteriors.items()):
        solver, own = treatment(label, array, search.settings)
        alone[label] = own.prior_mass
        if label != NO_BACKGROUND:
            mass[row] = posterior.background.reshape(grid.shape)
        if search.noise_is_free:
            continue
        modes = [power_law_modes(array, gamma) for gamma in own.gammas]
        ln_ratio = [
            solver.along_amplitudes(m, own.amplitudes)(array.data[:, None])[:, 0] for m in modes
        ]
        ln_mass = ln_ratio + np.log(own.prior_mass)
        ln_alone[row], alone[label] = logsumexp(ln_mass), softmax(ln_mass)
        gamma, amplitude = divmod(int(posterior.background.argmax()), own.shape[1])
        columns = search.array.columns(search.frequencies)
        products = wave_products(columns, modes[gamma], solver, own.amplitudes[amplitude])
        patterns = np.asfortranarray(antenna_patterns(array.positions, *sky.centres))
        f_statistic[row] = f_statistic_map(products, WavePrior(patterns, sky.shares, np.empty(0)))

    weakest = slice(max(1, int(WEAKEST_SHARE * grid.shape[1])))
    weak = mass[:, :, weakest].sum(axis=(1, 2))
    beside = grid.prior_mass[:, weakest].sum() / np.where(weak > LEAST_WEAK_MASS, weak, np.nan)
    variables = {
        "background_posterior": labelled(
            "model gamma amplitude",
            mass,
            "posterior probability of the background, the wave marginalised",
            prior=prior,
            missing_means="the model has no background",
        ),
        "ln_bayes_factor_background": labelled(
            "model",
            ln_alone,
            "ln Bayes factor of the background alone against noise only",
            prior=grid.describe_prior(),
            missing_means=FREE_NOISE,
        ),
        "ln_bayes_factor_background_beside_wave": labelled(
            "model",
            np.log(beside),
            "ln Bayes factor of the background against its prior's weakest fifth, with the wave",
            missing_means="the model has no background, or the data all but rule out a weak one",
        ),
        "f_statistic": labelled(
            "model frequency sky",
            f_statistic,
            "the Earth term's F_e in the model's most likely background",
            missing_means=FREE_NOISE,
        ),
        "f_statistic_profile": labelled(
            "model frequency",
            f_statistic.max(axis=2),
            "the largest F_e on the sky",
            missing_means=FREE_NOISE,
        ),
    }
    return variables, alone


def grid_changes(posterior: BinaryPosterior, alone: FloatArray) -> dict[str, float]:
    """The change in ln B if an axis keeps every second point. Only the background has a grid."""
    beside = posterior.background[: alone.size].reshape(alone.shape)
    changes = dict.fromkeys(SUMMED_AXES, 0.0)
    for name, axis in (("gamma", 1), ("amplitude", 0)):
        changes[name] = abs(halved(beside.sum(axis=axis)) - halved(alone.sum(axis=axis)))
    return changes
