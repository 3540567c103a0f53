"""A sweep's main numbers against the keys that vary."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.headlines import headlines
from ptalike.plots.quantities import Quantity
from ptalike.plots.style import themed
from ptalike.plots.trends import draw_trends
from ptalike.storage.sweep_file import sweep_dimensions

OWN_DIMENSIONS = ("model", "against", "statistic")


@themed
def figures(sweep: xr.Dataset) -> dict[str, Figure]:
    # A dimension from which the user has selected one value has become a scalar.
    sweep = sweep.expand_dims([dim for dim in sweep_dimensions(sweep) if dim not in sweep.dims])
    sweep = _with_own_dimensions(sweep)
    keys = {dim: Quantity.of(sweep[dim], key) for dim, key in sweep_dimensions(sweep).items()}
    kind = np.ravel(sweep.attrs.get("kind") or sweep["cell_kind"])[0]
    return {"": draw_trends(headlines(sweep, str(kind), keys), keys)}


def _with_own_dimensions(sweep: xr.Dataset) -> xr.Dataset:
    """Restore those of the result itself. Which variables had one is lost, so all get it."""
    for dim in (name for name in OWN_DIMENSIONS if name in sweep.coords and name not in sweep.dims):
        chosen = [name for name in sweep.data_vars if dim != "against" or _is_between(str(name))]
        sweep = sweep.drop_vars([*chosen, dim]).merge(sweep[chosen].expand_dims(dim))
    return sweep


def _is_between(name: str) -> bool:
    return "_rate" in name or "_between" in name
