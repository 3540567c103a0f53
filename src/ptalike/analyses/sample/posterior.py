"""The draws of all models as one group that ArviZ opens."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.sample.models import all_settings
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.sampler.running import Samples
from ptalike.labels import labelled
from ptalike.model.model import Model

ABSENT = "this model or pulsar has no such parameter"


def posterior_group(samples: Mapping[str, Samples]) -> xr.Dataset:
    """A fixed parameter is a constant. A chain longer than the others is thinned evenly."""
    first = next(iter(samples.values()))
    n_draws = min(each.draws.shape[1] for each in samples.values())
    coords = {
        "chain": labelled("chain", np.arange(len(first.draws)), "chain"),
        "draw": labelled("draw", np.arange(n_draws), "draw, after the warm-up"),
        "model": labelled("model", np.array(list(samples)), "model"),
        "frequency": labelled("frequency", first.target.frequencies, "frequency", "Hz"),
        "pulsar": labelled("pulsar", np.array(first.target.model.array.names), "pulsar"),
    }
    variables: dict[str, xr.Variable] = {}
    for row, each in enumerate(samples.values()):
        for name, draws in _by_name(each, each.draws[:, kept_draws(each, n_draws)]).items():
            key, place = place_of(name, each.target.model)
            if key not in variables:
                dims = ["chain", "draw", "model", *place]
                empty = np.full([coords[dim].size for dim in dims], np.nan)
                variables[key] = labelled(dims, empty, key.replace("_", " "), missing_means=ABSENT)
            variables[key][{"model": row, **place}] = draws
    return xr.Dataset(variables, coords)


def kept_draws(samples: Samples, count: int) -> IntArray:
    return np.arange(count) * samples.scores.shape[1] // count


def _by_name(samples: Samples, draws: FloatArray) -> dict[str, FloatArray | float]:
    free = dict(zip(samples.target.names, np.moveaxis(draws, 2, 0), strict=True))
    model = samples.target.model
    white = {name for own in model.pulsars for name in own.white.parameters}
    return {name: v for name, v in all_settings(model).items() if name not in white} | free


def place_of(name: str, model: Model) -> tuple[str, dict[str, int]]:
    """The variable that holds a parameter, and its frequency or pulsar there."""
    for process in model.common:
        if name in process.parameters:
            stem, _, index = name.rpartition("_")
            return (
                (stem, {"frequency": int(index)}) if process.spectrum.per_frequency else (name, {})
            )
    owners = [pulsar for pulsar in model.array.names if name.startswith(f"{pulsar}_")]
    if not owners:
        return name, {}
    owner = max(owners, key=len)
    key = name.removeprefix(f"{owner}_")
    return key, {"pulsar": list(model.array.names).index(owner)}


def common_part(posterior: xr.Dataset) -> xr.Dataset:
    return posterior.drop_dims("pulsar")
