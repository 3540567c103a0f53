"""What a user should know before quoting a wave search."""

import numpy as np
from scipy.special import softmax

from ptalike.inference.waves.earth_term.evidence import SkyIntegrator
from ptalike.inference.waves.earth_term.posterior import WavePosterior, frequency_prior
from ptalike.inference.waves.earth_term.products import wave_products
from ptalike.inference.waves.earth_term.resolution import coarse_grids, cut_edges
from ptalike.inference.waves.earth_term.search import WaveSearch
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import correlation_size
from ptalike.solvers.solver import SAFE_ERROR


def indefinite_share(posterior: WavePosterior) -> float:
    """The share of frequencies and backgrounds left out because M is indefinite there.

    Frequencies count by their prior, and backgrounds by their posterior with no wave.
    """
    marginal = posterior.marginal
    mass = softmax(marginal.ln_background + np.log(posterior.grid.prior_mass))
    lost = marginal.indefinite @ frequency_prior(marginal.frequencies)
    return min(float((mass * lost).sum()), 1.0)


def unsafe_notes(search: WaveSearch, label: str) -> list[str]:
    """Why an approximation cannot stand in for the exact likelihood; nothing if it can."""
    solver, posterior = search.models[label], search.posteriors[label]
    if solver.is_exact:
        return []
    notes = []
    if not posterior.exists:
        notes.append(
            f"{label} has no result: it makes the matrix of the wave's amplitudes indefinite at "
            "every frequency and background tried; quote hd instead"
        )
    elif posterior.marginal.indefinite.any():
        notes.append(
            f"{label} makes the matrix of the wave's amplitudes indefinite at some frequencies and "
            f"backgrounds ({100 * indefinite_share(posterior):.2g}% by weight), which are left "
            "out; quote hd instead"
        )
    # An expansion that breaks down can move its own maximum to a harmless place, so it is judged
    # at every model's, with and without the wave.
    points = {
        (other.grid.amplitudes[column], other.grid.gammas[row])
        for other in search.posteriors.values()
        for values in (other.marginal.ln_background, other.ln_likelihood_with_wave)
        for row, column in [np.unravel_index(values.argmax(), values.shape)]
    }
    snr = radius = 0.0
    for amplitude, gamma in points:
        modes = power_law_modes(search.array.background, gamma)
        size = correlation_size(modes.response_root(amplitude), solver.matrix)
        snr, radius = max(snr, size[0]), max(radius, size[1])
    if unsafe := solver.unsafe_notes(snr, radius):
        notes += unsafe
    elif posterior.exists and (error := _error_at_peak(search, label)) > SAFE_ERROR:
        notes.append(f"{label} is {error:.2g} from exact in ln B at its peak; quote hd instead")
    return notes


def _error_at_peak(search: WaveSearch, label: str) -> float:
    """The wave's part of the error grows as its S/N squared, so even a safe background can fail."""
    posterior = search.posteriors[label]
    ln_joint = posterior.marginal.ln_joint
    row, column, index = np.unravel_index(ln_joint.argmax(), ln_joint.shape)
    columns = search.array.columns(posterior.frequencies[[index]])
    modes = power_law_modes(search.array.background, posterior.grid.gammas[row])
    exact = wave_products(
        columns,
        modes,
        make_solver("hd", search.array.background),
        posterior.grid.amplitudes[column],
    )
    expanded = ln_joint[row, column, index] - posterior.marginal.ln_background[row, column]
    return float(abs(expanded - SkyIntegrator(posterior.prior, 0.0)(exact).ln_ratio[0]))


def grid_notes(search: WaveSearch) -> list[str]:
    """One warning for each way in which the grids fall short, naming the models that it affects."""
    affected: dict[str, list[str]] = {}
    for label, posterior in search.posteriors.items():
        if not posterior.exists or posterior.marginal.indefinite.any():
            continue  # no grid would help, and another warning says so
        for key in coarse_grids(posterior):
            problem = f"{key} is too coarse for the posterior; give it more points"
            affected.setdefault(problem, []).append(label)
        for edge in cut_edges(posterior):
            problem = f"the posterior presses on the {edge}; the Bayes factor depends on it"
            affected.setdefault(problem, []).append(label)
    return [f"{', '.join(labels)}: {problem}" for problem, labels in affected.items()]
