"""The files that ceffyl and la_forge load."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.analyses.sample import CEFFYL_FILES, LA_FORGE_FILES, NOT_CONVERGED
from ptalike.constants import FloatArray
from ptalike.labels import notes_of

Files = Iterator[tuple[str, bytes]]


def ceffyl_files(result: xr.Dataset, groups: Mapping[str, xr.Dataset], label: str) -> Files:
    own = result.sel(model=label)
    arrays = {
        "density": _ln_density(own),
        "log10rhogrid": own["log10_rho"].values,
        "freqs": own["frequency"].values,
        "supported": own["log10_rho_density_supported"].values[None],
    }
    for name, values in arrays.items():
        np.save(content := io.BytesIO(), values)
        yield f"{name}.npy", content.getvalue()
    labels = [f"gw_log10_rho_{index}\n" for index in range(own.sizes["frequency"])]
    yield "log10rholabels.txt", "".join(labels).encode()
    yield "pulsar_list.txt", b"freespec\n"
    yield from _caution(result, label)


def la_forge_files(result: xr.Dataset, groups: Mapping[str, xr.Dataset], label: str) -> Files:
    """The chains follow one another, so that la_forge's R-hat compares different chains."""
    columns = dict(flat_parameters(groups["posterior"].sel(model=label)))
    priors = _priors(result.sel(model=label))
    draws = np.stack([columns[name] for name in priors], axis=-1)
    stats = groups["sample_stats"].sel(model=label)
    moved = (np.diff(draws, axis=1) != 0).any(axis=-1).mean(axis=1, keepdims=True)
    # As PTMCMCSampler ends its rows: ln posterior, ln L, the share of moves, and that of swaps.
    last = np.broadcast_arrays(stats["lp"].values, stats["ln_likelihood"].values, moved, 1.0)
    table = np.concatenate(np.concatenate([draws, np.stack(last, axis=-1)], axis=-1))
    np.savetxt(content := io.BytesIO(), table, fmt="%.10g", delimiter="\t")
    yield "chain_1.txt", content.getvalue()
    # It splits these lines at any space.
    named = {"_".join(name.split()): prior for name, prior in priors.items()}
    yield "pars.txt", "".join(f"{name}\n" for name in named).encode()
    yield "priors.txt", "".join(f"{name}:{prior}\n" for name, prior in named.items()).encode()
    yield from _caution(result, label)


def earlier_ceffyl_files(result: xr.Dataset, folder: Path) -> Iterator[Path]:
    """Those that hold this result's densities."""
    if "log10_rho_density" in result:
        free = result[["log10_rho_density"]].dropna("model")
        for own, place in _places(free, folder):
            if _holds(place / "density.npy", _ln_density(own)):
                yield from filter(Path.is_file, (place / name for name in CEFFYL_FILES))


def earlier_la_forge_files(result: xr.Dataset, folder: Path) -> Iterator[Path]:
    """Those whose table has this result's size. Any sampler's own has four more columns."""
    for own, place in _places(result, folder):
        if (file := place / "chain_1.txt").is_file():
            rows = file.read_bytes().splitlines() or [b""]
            expected = own.sizes["chain"] * own.sizes["draw"], len(_priors(own))
            if (len(rows), len(rows[0].split())) == expected:
                yield from filter(Path.is_file, (place / name for name in LA_FORGE_FILES))


def flat_parameters(posterior: xr.Dataset) -> Iterator[tuple[str, FloatArray]]:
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


def _places(result: xr.Dataset, folder: Path) -> Iterator[tuple[xr.Dataset, Path]]:
    for index, label in enumerate(result["model"].values):
        yield result.sel(model=label), folder / label if index else folder


def _holds(file: Path, values: FloatArray) -> bool:
    """Only to rounding, since the last digit of a logarithm depends on the processor."""
    try:
        stored = np.load(file)
        return stored.shape == values.shape and np.allclose(stored, values, 1e-12, 1e-12)
    except (OSError, ValueError, EOFError, TypeError):
        return False


def _ln_density(own: xr.Dataset) -> FloatArray:
    return np.log(np.maximum(own["log10_rho_density"].values, np.finfo(float).tiny))[None]


def _priors(own: xr.Dataset) -> dict[str, str]:
    """Of the free parameters."""
    pairs = zip(own["parameter"].values, own["prior"].values, strict=True)
    return {str(name): str(prior) for name, prior in pairs if prior}


def _caution(result: xr.Dataset, label: str) -> Files:
    if not result["converged"].sel(model=label):
        notes = [note for note in notes_of(result) if note.startswith(f"{label} has not converged")]
        yield (
            NOT_CONVERGED,
            "\n".join(["Do not quote results from these files.", *notes, ""]).encode(),
        )
