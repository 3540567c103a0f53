"""What a search with a population prior says of the population, and of each pulsar in it."""

import numpy as np
import xarray as xr
from scipy import special

from ptalike.constants import FloatArray
from ptalike.inference.marginal.population import (
    PARAMETERS,
    Population,
    PulsarGivenMembers,
    node_weights,
)
from ptalike.inference.marginal.table import NoiseTable
from ptalike.inference.marginal.weights import FEWEST_EFFECTIVE
from ptalike.labels import labelled

LN_NEGLIGIBLE = -25.0


def population_dataset(population: Population, probabilities: tuple[float, ...]) -> xr.Dataset:
    """Along `noise_model`: with an uncorrelated background, and with none."""
    quantiles = [
        np.quantile(
            population.members, probabilities, 0, weights=w.normalised, method="inverted_cdf"
        ).T
        for w in population.posteriors
    ]
    return xr.Dataset(
        {
            "population_quantile": labelled(
                "noise_model population_parameter probability", quantiles, "posterior quantile"
            ),
            "population_effective_size": labelled(
                "noise_model",
                [weights.effective_size for weights in population.posteriors],
                "effective draws of the population's means and spreads",
            ),
        },
        {"population_parameter": labelled("population_parameter", np.array(PARAMETERS), "name")},
    )


def population_notes(population: Population | None) -> list[str]:
    if population is None:
        return []
    if (size := min(w.effective_size for w in population.posteriors)) >= FEWEST_EFFECTIVE:
        return []
    return [
        f"the population's means and spreads have only {size:.0f} effective draws, so the Bayes "
        "factors against noise are rough; narrow the red noise's ranges, or raise the least spreads"
    ]


def pulsar_in_population(
    population: Population, table: NoiseTable
) -> tuple[FloatArray, FloatArray, float]:
    """ln of its noise's posterior density at the nodes, with a background and with none; and its
    ln dropout factor."""
    pulsar, weights = (
        PulsarGivenMembers(table, population.members),
        node_weights(table.nodes, population.members),
    )
    plain, columns = pulsar.plain(), np.arange(population.ln_joint.shape[1])
    ln_total = special.logsumexp(population.posteriors[0].ln_values)

    def node_mass(ln_mass: FloatArray, ln_members: FloatArray, ln_nodes: FloatArray) -> FloatArray:
        """Summed over points and members, for ln L to no noise given a member and at a node."""
        peak = ln_nodes.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(ln_mass - ln_members + peak, -300))
        return (shares @ weights * np.exp(np.maximum(ln_nodes - peak, -300))).sum(axis=0)

    surface, with_background, ln_dropped = table.surface, np.zeros(table.case_of.size), []
    for row, prior in enumerate(population.ln_grid_prior):
        ln_mass, own = (
            population.ln_joint[row] + prior[:, None] - ln_total,
            pulsar.row(row, columns),
        )
        ln_dropped.append(special.logsumexp(ln_mass - own + plain))
        if (kept := np.flatnonzero(ln_mass.max(axis=1) > LN_NEGLIGIBLE)).size:
            at_nodes = surface.row(row, kept)[:, table.case_of].astype(float) + surface.offset
            with_background += node_mass(ln_mass[kept], own[kept], at_nodes)
    ln_mass = population.ln_plain[None] - population.ln_noise_evidence
    alone = node_mass(ln_mass, plain[None], surface.plain[None, table.case_of] + surface.offset)
    first, second = (
        np.log(mass.reshape(table.nodes.weights.shape) / table.nodes.weights + 1e-300)
        for mass in (with_background, alone)
    )
    return first, second, -float(special.logsumexp(ln_dropped))
