"""What a user should know before quoting a search with pulsar terms."""

from collections.abc import Iterator, Mapping

import numpy as np

from ptalike.config.wave import NO_BACKGROUND, WaveSettings
from ptalike.constants import BoolArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.pulsar_terms.band import LOUD
from ptalike.inference.waves.pulsar_terms.posterior import BinaryPosterior
from ptalike.inference.waves.pulsar_terms.prior import FREQUENCY, MASS
from ptalike.inference.waves.pulsar_terms.search import BinarySearch
from ptalike.model.binary import merger_rate

# A limit above this share of the highest strain would rise with it.
LIMIT_NEAR_EDGE = 0.3
HEAVY_POINT = 0.6
EDGE_MASS = 0.05
MOST_DRIFT_RADIANS = 0.5


def has_converged(posterior: BinaryPosterior, settings: WaveSettings) -> bool:
    return posterior.converged and posterior.share_error <= 2 * settings.sampling_error


def binary_notes(search: BinarySearch, posteriors: Mapping[str, BinaryPosterior]) -> list[str]:
    return [
        f"{label}: {problem}"
        for label, posterior in posteriors.items()
        for problem in (*_sampling(search, posterior), *_priors(search, posterior, label))
    ]


def _sampling(search: BinarySearch, posterior: BinaryPosterior) -> Iterator[str]:
    short = np.array([not band.converged for band in posterior.bands])
    if posterior.joined and not posterior.joined[1].converged:
        short[posterior.joined[0] :][:2] = True
    if short.any():
        yield f"the run has not converged at {_listed(search, short)}; raise max_sweeps"
    elif not has_converged(posterior, search.settings):
        yield (
            "the run has not converged between rival frequencies, whose shares of the posterior "
            f"are uncertain by {posterior.share_error:.2f}; search them as one band"
        )


def _priors(search: BinarySearch, posterior: BinaryPosterior, label: str) -> Iterator[str]:
    settings, grid = search.settings, Grid(search.settings.grid)
    limits = np.array([band.limit for band in posterior.bands])
    if (near := limits > LIMIT_NEAR_EDGE * 10 ** settings.log10_strain[1]).any():
        yield f"the limit at {_listed(search, near)} depends on the upper end of log10_strain"
    if label != NO_BACKGROUND:
        mass = posterior.background.reshape(grid.shape)
        amplitudes, gammas = mass.sum(axis=0), mass.sum(axis=1)
        if amplitudes.size > 1 and amplitudes[-1] > EDGE_MASS + grid.prior_mass[:, -1].sum():
            yield "the posterior presses on the upper end of the background's amplitude"
        elif any(axis.size > 3 and axis.max() > HEAVY_POINT for axis in (amplitudes, gammas)):
            yield "grid is too coarse for the posterior; give it more points"
    if posterior.ln_bayes_factor < LOUD:
        return
    frequency, span = np.exp(posterior.draws[..., FREQUENCY]), search.model.array.span
    low, high = search.edges[[0, -1]]
    if np.mean(np.minimum(frequency - low, high - frequency) < frequency.std() / 4) > EDGE_MASS:
        yield from ["the posterior presses on an end of frequency_nhz"] if low < high else []
    # The phase that the chirp adds at the ends of the span, counted from its middle.
    drift = 3 * np.pi / 32 * frequency * merger_rate(frequency, 10 ** posterior.draws[..., MASS])
    if (radians := float(np.median(drift)) * span**2) > MOST_DRIFT_RADIANS:
        yield (
            f"the binary found would chirp by {radians:.2g} radians within the data, which the "
            "waveform leaves out"
        )


def _listed(search: BinarySearch, chosen: BoolArray) -> str:
    return ", ".join(f"{1e9 * frequency:.4g}" for frequency in search.frequencies[chosen]) + " nHz"
