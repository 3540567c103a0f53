"""What a user should know of any result for which red noise was marginalised."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ptalike.analyses.search.population import population_notes
from ptalike.analyses.search.pulsar_noise import noise_densities, pulsar_notes
from ptalike.analyses.shared.grid_summary import posterior_notes
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.models import ModelSettings
from ptalike.data.pulsar import Pulsar
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.reweighting import Marginalised, can_bridge
from ptalike.inference.marginal.weights import FEWEST_EFFECTIVE
from ptalike.model.model import other_achromatic
from ptalike.solvers.solver import Solver

MOST_NAMED = 10


def fixed_noise_notes(pulsars: Iterable[Pulsar]) -> list[str]:
    return absorbing_notes({pulsar.name: other_achromatic(pulsar) for pulsar in pulsars})


def absorbing_notes(processes: Mapping[str, Sequence[str]]) -> list[str]:
    """From each pulsar's `other_achromatic` processes."""
    holders = defaultdict(list)
    for pulsar, names in processes.items():
        for name in names:
            holders[name].append(pulsar)
    if not holders:
        return []
    commonest_first = sorted(holders, key=lambda name: -len(holders[name]))
    listed = ", ".join(f"{name} ({_some(holders[name])})" for name in commonest_first)
    return [
        "only red_noise is marginalised, and these achromatic processes stay fixed, where they can "
        f"absorb a background and lower its limit: {listed}; `sample` frees them"
    ]


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def table_notes(array: TabledArray, error: float) -> list[str]:
    """For an analysis that rests on the tables without reporting them."""
    return [
        *pulsar_notes(noise_densities(array)[0]),
        *population_notes(array.population),
        *accuracy_notes(error, array.grid.settings.tolerance),
    ]


def observed_notes(
    array: TabledArray,
    results: Iterable[tuple[Solver, Marginalised]],
    settings: MarginaliseSettings,
    error: float,
) -> list[str]:
    """Of the data's own Bayes factors, which a null compares with those of its realisations."""
    posteriors, notes = {}, []
    for model, result in results:
        if not (met := result.meets(settings.effective_samples)):
            notes += sampling_notes(model, result, settings, "the Bayes factor cannot be trusted")
        if met or result.reliable:
            posteriors[model.label] = Posterior(array.grid, result.ln_ratio)
    notes += posterior_notes(posteriors, ModelSettings(grid=array.grid.settings))
    return [f"in the data, {note}" for note in (*notes, *table_notes(array, error))]


def table_error(array: TabledArray) -> float:
    """Each table was refined about its own maximum, so their sum is checked about the array's."""
    own = [table.error for table in array.tables]
    return max(array.checked_error(), float(np.linalg.norm(own)))


def accuracy_notes(error: float, tolerance: float) -> list[str]:
    if error <= tolerance:
        return []
    return [
        f"the tables' estimated error in ln L is {error:.2g}, above the tolerance of "
        f"{tolerance:g}; raise max_nodes, or narrow the grid or the red noise's priors"
    ]


def sampling_notes(
    model: Solver,
    result: Marginalised,
    settings: MarginaliseSettings,
    verdict: str = "no result is quoted",
) -> list[str]:
    """`verdict` says what follows if the weights degenerate."""
    if result.steps == 0:
        return []
    weights, label = result.draws.weights, model.label
    reached = f"an effective sample of {weights.effective_size:.0f} in {len(result.draws)} draws"
    if result.steps > 1:
        reached += f" of {result.steps} steps"
    if not result.reliable:
        advice = "raise max_draws"
        if not model.is_exact:
            advice = "quote hd instead"
        elif settings.bridge_steps is not None and can_bridge(model):
            advice += ", and raise or leave out bridge_steps"
        cause = f"at least {FEWEST_EFFECTIVE} are needed"
        if weights.effective_size >= FEWEST_EFFECTIVE:
            cause = f"one of them holds {weights.normalised.max():.0%} of the weight"
        return [
            f"{label}: {verdict}, because its weights degenerate: {reached} ({cause}), "
            f"with Pareto k = {weights.tail_shape:.2f}; {advice}"
        ]
    notes = []
    if weights.effective_size < settings.effective_samples:
        notes.append(
            f"{label}: the budget ran out at {reached}, short of {settings.effective_samples}; "
            "raise max_draws"
        )
    if weights.heavy_tailed:
        notes.append(
            f"{label}: the weights have a heavy tail (Pareto k = {weights.tail_shape:.2f}), so the "
            "Monte Carlo error may be understated; raise max_draws"
        )
    if abs(result.misfit) > 0.05 + 3 * result.error:
        notes.append(
            f"{label}: the smoothed grid missed the draws' ln Bayes factor by {result.misfit:.2f}; "
            "take the posterior from the samples, or raise effective_samples"
        )
    return notes
