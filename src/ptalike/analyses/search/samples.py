"""A marginalised search's draws, as NetCDF groups that ArviZ opens."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.constants import IntArray
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.reweighting import Marginalised
from ptalike.inference.marginal.sampler import Draws
from ptalike.labels import labelled
from ptalike.seeds import random_stream


def sample_groups(
    array: TabledArray, results: Mapping[str, Marginalised], count: int, seed: int
) -> dict[str, xr.Dataset]:
    """`weighted_MODEL` holds every draw; `posterior`, `count` of equal weight for each model.

    A model whose weights degenerated is left out of `posterior`.
    """
    groups, equal = {}, {}
    for label, result in results.items():
        draws, weights = result.draws, result.draws.weights
        groups[f"weighted_{label}"] = _samples(array, draws, np.arange(len(draws))).assign(
            ln_weight=labelled(
                "chain draw",
                weights.ln_values[None],
                "ln of the weight, whose mean is the Bayes factor against noise only",
            ),
            weight=labelled("chain draw", weights.normalised[None], "weight, summing to 1"),
        )
        if result.reliable:
            chosen = weights.resample(count, random_stream(seed, "resample", label))
            equal[label] = _samples(array, draws, chosen)
    if equal:
        posterior = xr.concat(list(equal.values()), "model", data_vars="all")
        posterior.coords["model"] = labelled("model", np.array(list(equal)), "model")
        groups["posterior"] = posterior.transpose("chain", "draw", ...)
    return groups


def _samples(array: TabledArray, draws: Draws, chosen: IntArray) -> xr.Dataset:
    grid = array.grid
    rows, columns = np.divmod(draws.points[None, chosen], grid.shape[1])
    red = array.red_noise(draws.nodes[None, chosen])
    name, long_name = ("gw_log10_A", "log10 A") if grid.logarithmic else ("gw_A", "amplitude A")
    return xr.Dataset(
        {
            name: labelled("chain draw", grid.axis[columns], f"{long_name} of the background"),
            "gw_gamma": labelled("chain draw", grid.gammas[rows], "its spectral index"),
            "red_noise_log10_A": labelled("chain draw pulsar", red[..., 0], "log10 A of red noise"),
            "red_noise_gamma": labelled("chain draw pulsar", red[..., 1], "its spectral index"),
        },
        coords={
            "chain": labelled("chain", [0], "a single set of draws"),
            "draw": labelled("draw", np.arange(chosen.size), "draw"),
            "pulsar": labelled("pulsar", np.array(array.names), "pulsar"),
        },
    )
