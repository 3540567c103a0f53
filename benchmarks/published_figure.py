"""The README's figure, from the file `published_prior.nc` that sampler_published.py leaves.

python benchmarks/published_figure.py RESULT.nc REFERENCE.json OUT.png
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ptalike
from ptalike.plots.sample import draw_violins
from ptalike.plots.style import PALETTE, legend_below, plain_log_ticks, themed

FLOOR = -9.0


@themed
def draw(result, published, out):
    figure = Figure(figsize=(9, 3.4))
    axes, nanohertz = figure.subplots(), 1e9 * result["frequency"].values
    grid, density = result["log10_rho"].values, result["log10_rho_density"].values[0]
    draw_violins(axes, nanohertz, grid, density, (-1, 0), PALETTE[0], "ptalike")
    edges = np.array(published["log10_rho"])
    steps = np.diff(published["cdf"]) / np.diff(edges)
    theirs = np.array([np.interp(grid, (edges[1:] + edges[:-1]) / 2, own) for own in steps])
    draw_violins(axes, nanohertz, grid, theirs, (0, 1), PALETTE[1], "NANOGrav (Agazie et al. 2023)")
    axes.set(xscale="log", ylim=(FLOOR, -5.6), xlabel="frequency (nHz)")
    axes.set_ylabel(r"$\log_{10}$ of rms delay $\rho$ / s")
    plain_log_ticks(axes)
    legend_below(figure)
    figure.savefig(out, dpi=100)


if __name__ == "__main__":
    reference = json.loads(Path(sys.argv[2]).read_text())["hd_free_spectrum_30_harmonics"]
    draw(ptalike.load_result(sys.argv[1]), reference, sys.argv[3])
