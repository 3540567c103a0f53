"""A projected array as a NetCDF file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.config.bases import BasisSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.labels import labelled, notes_of, provenance, recorded
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.compression import CompressedPulsar
from ptalike.storage.array_file import injected_in, sky_variables
from ptalike.storage.netcdf import opened, write_dataset
from ptalike.storage.ragged import pack, unpack

MOST_TOAS_WITH_COMPRESSORS = {"simulated": 1_000_000, "read": 50_000}


def compressors_are_small(array: PulsarArray, simulated: bool) -> bool:
    """Whether to store them in case a study asks. Simulated arrays need them by default."""
    most = MOST_TOAS_WITH_COMPRESSORS["simulated" if simulated else "read"]
    return sum(pulsar.toas.size for pulsar in array) <= most


def write_projection(projected: CompressedArray, path: str | Path, seed: int | None) -> None:
    pulsars = projected.pulsars
    variables = sky_variables(projected.names, projected.positions, projected.injected)
    variables["span"] = labelled("", projected.span, "span of the array", "s")
    variables |= pack("basis", [p.basis for p in pulsars], "whitened, compressed columns", "1/s")
    variables |= pack("data", [p.data for p in pulsars], "whitened, compressed residuals")
    errors = [np.broadcast_to(p.column_errors, p.basis.shape[1]) for p in pulsars]
    variables["column_error"] = labelled("pulsar column", errors, "rounding error", "1/s")
    if compressors := [p.compressor for p in pulsars if p.compressor is not None]:
        variables |= pack("compressor", compressors, "map from residuals to data", "1/s")
    if projected.bases.ephemeris_errors:
        variables |= pack("ephemeris", [p.ephemeris for p in pulsars], "columns of its errors")
    attributes = provenance("projection", seed, projected.notes, spectrum=projected.bases)
    write_dataset(xr.Dataset(variables, attrs=attributes), path)


def read_projection(path: str | Path, compressors: bool = False) -> CompressedArray:
    """The compressors are large, and only simulation at the TOAs needs them."""
    with opened(path) as stored:
        dataset = stored.drop_vars([] if compressors else ["compressor"], errors="ignore").load()
    parts = [unpack(dataset, name) for name in ("basis", "data", "compressor") if name in dataset]
    errors = dataset["column_error"].values if "column_error" in dataset else [0.0] * len(parts[0])
    columns = [np.empty((0, 0))] * len(errors)
    columns = unpack(dataset, "ephemeris") if "ephemeris" in dataset else columns
    return CompressedArray(
        names=tuple(map(str, dataset["pulsar"].values)),
        positions=dataset["position"].values,
        span=float(dataset["span"]),
        bases=recorded(dataset, "spectrum", BasisSettings),
        pulsars=tuple(
            replace(CompressedPulsar(*own), column_errors=error, ephemeris=ephemeris)
            for *own, error, ephemeris in zip(*parts, errors, columns, strict=True)
        ),
        notes=tuple(notes_of(dataset)),
        injected=injected_in(dataset),
    )
