"""Folders that ceffyl and la_forge load.

The first model goes in the folder itself, and each later one in a subfolder with its label.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.atomic import atomic_path, write_text
from ptalike.config.sample import SampleSettings


def export(result: xr.Dataset, posterior: xr.Dataset, settings: SampleSettings) -> None:
    if settings.ceffyl:
        density = result["log10_rho_density"].dropna("model")
        for label, folder in _folders(density, settings.ceffyl):
            _write_ceffyl(density.sel(model=label), folder)
    if settings.la_forge:
        for label, folder in _folders(result, settings.la_forge):
            _write_la_forge(result.sel(model=label), posterior.sel(model=label), folder)


def _folders(models: xr.Dataset | xr.DataArray, folder: Path) -> Iterator[tuple[str, Path]]:
    for index, label in enumerate(models["model"].values):
        yield label, folder / label if index else folder


def _write_ceffyl(density: xr.DataArray, folder: Path) -> None:
    arrays = {
        "density": np.log(np.maximum(density.values, np.finfo(float).tiny))[None],
        "log10rhogrid": density["log10_rho"].values,
        "freqs": density["frequency"].values,
    }
    for name, values in arrays.items():
        with atomic_path(folder / f"{name}.npy") as partial, partial.open("wb") as file:
            np.save(file, values)
    labels = [f"gw_log10_rho_{index}\n" for index in range(density.sizes["frequency"])]
    write_text(folder / "log10rholabels.txt", "".join(labels))
    write_text(folder / "pulsar_list.txt", "freespec\n")


def _write_la_forge(result: xr.Dataset, posterior: xr.Dataset, folder: Path) -> None:
    columns = dict(flat_parameters(posterior))
    priors = result["prior"].to_series()
    priors = priors[priors != ""]
    # The chains are interleaved, so that la_forge's burn-in takes alike from each.
    table = np.transpose([columns[name].T.ravel() for name in priors.index])
    with atomic_path(folder / "chain_1.txt") as partial:
        np.savetxt(partial, table, fmt="%.10g", delimiter="\t")
    # It splits these lines at any space.
    names = ["_".join(name.split()) for name in priors.index]
    write_text(folder / "pars.txt", "".join(f"{name}\n" for name in names))
    lines = [f"{name}:{prior}\n" for name, prior in zip(names, priors, strict=True)]
    write_text(folder / "priors.txt", "".join(lines))


def flat_parameters(posterior: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """Each parameter of one model under its full name, with draws of shape (chains, draws)."""
    for key, variable in posterior.data_vars.items():
        if "pulsar" in variable.dims:
            for index, pulsar in enumerate(posterior["pulsar"].values):
                yield f"{pulsar}_{key}", variable.values[..., index]
        elif "frequency" in variable.dims:
            for index in range(variable.sizes["frequency"]):
                yield f"{key}_{index}", variable.values[..., index]
        else:
            yield str(key), variable.values
