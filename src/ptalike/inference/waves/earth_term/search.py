"""Search under each treatment of the background, refining sky and frequency about narrow peaks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.wave import NO_BACKGROUND, WaveSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.earth_term.evidence import WavePrior, f_statistic_map
from ptalike.inference.waves.earth_term.marginal import marginalise, starting_points
from ptalike.inference.waves.earth_term.posterior import WavePosterior
from ptalike.inference.waves.earth_term.products import wave_products
from ptalike.inference.waves.earth_term.projection import WaveArray, project_for_waves
from ptalike.inference.waves.earth_term.resolution import cells_to_refine, heavy_directions
from ptalike.inference.waves.earth_term.sky import SkyCells
from ptalike.memory import require_memory
from ptalike.model.antenna import antenna_patterns
from ptalike.model.model import build_model
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.scan import TOO_LARGE_ADVICE
from ptalike.solvers.solver import Solver

DEFAULT_CYCLES = (0.5, 32.0)
SUBDIVISIONS = 4
# A frequency with less of the posterior than this keeps its sum over the coarser sky.
FAINT_MASS = 1e-8
# Leaving the background out is the uncorrelated model on a grid of one negligible amplitude.
NO_BACKGROUND_GRID = GridSettings(log10_amplitude=(-30.0, -30.0, 1), gamma=(0.0, 0.0, 1))


@dataclass(frozen=True, eq=False)
class WaveSearch:
    """Each model's posterior, all on the same frequencies and cells."""

    array: WaveArray
    sky: SkyCells
    models: dict[str, Solver]
    posteriors: dict[str, WavePosterior]

    def f_statistic(self, label: str) -> FloatArray:
        """F_e in the model's most likely background, shape (frequencies, directions)."""
        posterior = self.posteriors[label]
        row, column = posterior.best_background
        products = wave_products(
            self.array.columns(posterior.frequencies),
            power_law_modes(self.array.background, posterior.grid.gammas[row]),
            self.models[label],
            posterior.grid.amplitudes[column],
        )
        return f_statistic_map(products, posterior.prior)


def searched_frequencies(array: PulsarArray, settings: WaveSettings) -> FloatArray:
    """In Hz."""
    if array.span <= 0:
        raise InputError("the array's TOAs are all at one moment")
    if settings.frequency_nhz:
        return 1e-9 * np.linspace(*settings.frequency_nhz)
    return np.linspace(*DEFAULT_CYCLES, settings.n_frequencies) / array.span


def treatment(label: str, array: CompressedArray, settings: WaveSettings) -> tuple[Solver, Grid]:
    """A model's solver, and the grid of its background."""
    left_out = label == NO_BACKGROUND
    solver = make_solver("uncorrelated" if left_out else label, array)
    return replace(solver, label=label), Grid(NO_BACKGROUND_GRID if left_out else settings.grid)


def search_waves(array: PulsarArray, bases: BasisSettings, settings: WaveSettings) -> WaveSearch:
    _require_grid_memory(len(array), settings)
    frequencies = searched_frequencies(array, settings)
    projected = project_for_waves(build_model(array, bases), frequencies[0], frequencies[-1])
    if any(label.startswith("hd") for label in settings.models):
        rows = projected.background.filled.size
        require_memory(3 * 8 * rows**2, "the correlated wave search", TOO_LARGE_ADVICE)
    sky = SkyCells.even(settings.sky_points)
    prior = wave_prior(array.positions, sky, settings)
    models, posteriors = {}, {}
    for label in settings.models:
        model, grid = treatment(label, projected.background, settings)
        models[label] = model
        starts = starting_points(projected.background, model, grid)
        marginal = marginalise(projected, model, grid, prior, frequencies, starts)
        posteriors[label] = WavePosterior(marginal, grid, prior)
    search = WaveSearch(projected, sky, models, posteriors)
    for _ in range(settings.refinements):
        search = _finer_frequencies(_finer_sky(search, settings))
    return search


def wave_prior(positions: FloatArray, sky: SkyCells, settings: WaveSettings) -> WavePrior:
    """An injected wave's direction comes last, with no weight, to give its exact credible level."""
    (ra, dec), weights = sky.centres, sky.shares
    if source := settings.inject and settings.inject.wave:
        ra = np.append(ra, np.radians(source.ra_deg))
        dec = np.append(dec, np.radians(source.dec_deg))
        weights = np.append(weights, 0.0)
    scales = 10 ** np.linspace(*settings.log10_scale)
    # The products read one direction at a time.
    return WavePrior(np.asfortranarray(antenna_patterns(positions, ra, dec)), weights, scales)


def _finer_sky(search: WaveSearch, settings: WaveSettings) -> WaveSearch:
    """Only a model that needs the finer cells is evaluated on them, where its frequency lies."""
    n_cells = search.sky.shares.size
    heavy = {label: heavy_directions(p)[:n_cells] for label, p in search.posteriors.items()}
    chosen = np.logical_or.reduce(list(heavy.values()))
    if not chosen.any():
        return search
    sky, parents = search.sky.split(search.sky.around(chosen))
    prior = wave_prior(search.array.background.positions, sky, settings)
    parents = np.pad(parents, (0, prior.weights.size - parents.size), constant_values=n_cells)
    posteriors = {}
    for label, old in search.posteriors.items():
        posteriors[label] = new = WavePosterior(old.marginal.inherited(parents), old.grid, prior)
        if heavy[label].any():
            indices = np.flatnonzero(old.frequency_mass > FAINT_MASS)
            posteriors[label] = _evaluated(search, label, new, old.frequencies[indices], indices)
    return replace(search, sky=sky, posteriors=posteriors)


def _finer_frequencies(search: WaveSearch) -> WaveSearch:
    cells = np.unique(np.concatenate([cells_to_refine(p) for p in search.posteriors.values()]))
    if cells.size == 0:
        return search
    posteriors = {}
    for label, posterior in search.posteriors.items():
        known = posterior.frequencies
        added = np.linspace(known[cells], known[cells + 1], SUBDIVISIONS + 1)[1:-1].T.ravel()
        posteriors[label] = _evaluated(search, label, posterior, added, [*cells, *(cells + 1)])
    return replace(search, posteriors=posteriors)


def _evaluated(
    search: WaveSearch,
    label: str,
    posterior: WavePosterior,
    frequencies: FloatArray,
    nearby: Iterable[int],
) -> WavePosterior:
    """With `frequencies` evaluated anew, from the best backgrounds of the `nearby` old ones."""
    new = marginalise(
        search.array,
        search.models[label],
        posterior.grid,
        posterior.prior,
        frequencies,
        posterior.marginal.best_points(nearby),
        with_background_alone=False,
    )
    return replace(posterior, marginal=posterior.marginal.joined(new))


def _require_grid_memory(n_pulsars: int, settings: WaveSettings) -> None:
    backgrounds = settings.grid.amplitude_axis[2] * settings.grid.gamma[2]
    each_frequency = 8 * n_pulsars**2 + 12 * settings.sky_points + 6 * backgrounds
    each_direction = 12 * n_pulsars + 3 * settings.log10_scale[2]
    require_memory(
        8 * (settings.n_frequencies * each_frequency + settings.sky_points * each_direction),
        "the wave search",
        "lower sky_points, or the points of frequency_nhz or grid",
    )
