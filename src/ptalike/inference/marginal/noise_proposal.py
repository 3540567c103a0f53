"""Independent draws of every pulsar's noise, given the background's place on the grid."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.array import TabledArray

# From a pulsar's index, a row of the grid and some of its columns to ln L at each noise node, less
# its greatest: shape (columns, nodes).
NoiseSource = Callable[[int, int, IntArray], FloatArray]

# Correlations can favour noise that the source all but rules out, and such a draw would get a huge
# weight. So some pulsars are drawn from the source raised to this power.
FLATTENING_POWER = 0.25
# Most draws flatten this many pulsars on average, but no more than this share of them.
FLATTENED_PULSARS = 0.4
MOST_FLATTENED = 0.1
# The other draws flatten this share of the pulsars.
BROADLY_FLATTENED = 0.5


def draw_noise(
    array: TabledArray,
    points: IntArray,
    rng: np.random.Generator,
    source: NoiseSource,
    broad_draws: float | None = None,
) -> tuple[IntArray, FloatArray, IntArray]:
    """The nodes (points, pulsars), ln of each draw's probability over its prior one, and its
    member of the population, if the prior is one.

    `broad_draws` is the share of draws that flatten many pulsars. With None, none is flattened.
    """
    n_pulsars, shares, chances = len(array.tables), np.zeros(1), np.ones(1)
    if broad_draws is not None:
        shares = np.array([min(MOST_FLATTENED, FLATTENED_PULSARS / n_pulsars), BROADLY_FLATTENED])
        chances = np.array([1 - broad_draws, broad_draws])
    mixtures = np.column_stack([1 - shares, shares])
    flattened = rng.random((n_pulsars, points.size)) < rng.choice(shares, points.size, p=chances)
    uniforms = rng.random((n_pulsars, points.size))
    rows, columns = np.divmod(points, array.grid.shape[1])
    nodes = np.empty((points.size, n_pulsars), dtype=int)
    ln_updates = np.zeros((shares.size, points.size))
    members = np.zeros(points.size, dtype=int)
    if array.population:
        members, ln_updates[:] = array.population.draw(points, rng, broad_draws is not None)
    for row in np.unique(rows).tolist():
        draws = np.flatnonzero(rows == row)
        distinct, which = np.unique(columns[draws], return_inverse=True)
        each = np.arange(draws.size)
        for index in range(n_pulsars):
            prior, ln_values = (
                array.node_priors(index, members[draws]),
                source(index, row, distinct),
            )
            both = np.array([ln_values, FLATTENING_POWER * ln_values])
            updates = np.exp(np.maximum(both, -60)).astype(float)[:, which]
            updates /= np.vecdot(updates, prior)[..., None]
            cumulative = np.cumsum(updates[flattened[index, draws] * 1, each] * prior, axis=1)
            chosen = (cumulative < uniforms[index, draws, None] * cumulative[:, -1:]).sum(axis=1)
            nodes[draws, index] = chosen
            ln_updates[:, draws] += np.log(mixtures @ updates[:, each, chosen])
    return nodes, special.logsumexp(ln_updates + np.log(chances)[:, None], axis=0), members
