"""A sweep's main numbers against the keys that vary."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.headlines import headlines
from ptalike.plots.quantities import Quantity
from ptalike.plots.style import themed
from ptalike.plots.trends import draw_trends
from ptalike.storage.sweep_file import sweep_dimensions


@themed
def figures(sweep: xr.Dataset) -> dict[str, Figure]:
    # A dimension from which the user has selected one value has become a scalar.
    sweep = sweep.expand_dims([dim for dim in sweep_dimensions(sweep) if dim not in sweep.dims])
    keys = {dim: Quantity.of(sweep[dim], key) for dim, key in sweep_dimensions(sweep).items()}
    kind = np.ravel(sweep.attrs.get("kind") or sweep["cell_kind"])[0]
    return {"": draw_trends(headlines(sweep, str(kind), keys), keys)}
