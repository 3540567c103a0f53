"""An array, with the noise that analyses use, as a NetCDF file."""

import hashlib
import json
import re
import zlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from ptalike.constants import StrArray
from ptalike.data.flags import ARRAY_FLAG, STANDARD_FLAGS, LazyFlags
from ptalike.data.pulsar import SUN_FIELDS, Pulsar, PulsarArray, distinct
from ptalike.data.records import as_records, from_records
from ptalike.labels import labelled, notes_of
from ptalike.storage.netcdf import opened, write_dataset
from ptalike.storage.ragged import pack, unpack

TOA_COLUMNS = {
    "toas": ("time of arrival since MJD 0", "s"),
    "residuals": ("timing residual", "s"),
    "errors": ("TOA error", "s"),
    "radio_frequencies_mhz": ("radio frequency; 0 if unknown or infinite", "MHz"),
}
SUN_COLUMNS = {
    "sun_distances": ("distance to the Sun; none if unknown", "light-second"),
    "sun_angles": ("angle between the Sun and the pulsar; none if unknown", "rad"),
}
DESIGN_PARTS = ("data", "indices", "indptr")


def sky_variables(
    names: tuple[str, ...], positions: Any, injected: tuple[float, float] | None
) -> dict[str, xr.Variable]:
    """What an array's file and its projection's file share."""
    variables = {
        "pulsar": labelled("pulsar", np.array(names), "pulsar"),
        "position": labelled("pulsar xyz", positions, "equatorial unit vector"),
    }
    if injected:
        variables["injected"] = labelled("truth", list(injected), "injected A and gamma")
    return variables


def injected_in(dataset: xr.Dataset) -> tuple[float, float] | None:
    if "injected" not in dataset:
        return None
    amplitude, gamma = dataset["injected"].values
    return float(amplitude), float(gamma)


def describe(pulsar: Pulsar) -> str:
    """All of a pulsar that is not a number for each TOA, as JSON."""
    return json.dumps(
        {
            "aliases": pulsar.aliases,
            "backends": distinct(pulsar.backends)[0].tolist(),
            "design_columns": pulsar.design.shape[1],
            **as_records(pulsar),
        },
        sort_keys=True,
    )


def write_array(array: PulsarArray, path: str | Path, attributes: dict[str, Any]) -> None:
    variables = sky_variables(array.names, array.positions, array.injected)
    variables["description"] = labelled(
        "pulsar", [describe(pulsar) for pulsar in array], "names, backends and noise, as JSON"
    )
    span = array.span
    variables["span"] = labelled("", span, "span of the array", "s")
    if array.fixed_span:
        variables["fixed_span"] = labelled("", span, "span that a setting fixed", "s")
    variables["key"] = labelled("pulsar", [pulsar_key(p, span) for p in array], "name and digest")
    for name, labels in TOA_COLUMNS.items():
        variables |= pack(name, [getattr(pulsar, name) for pulsar in array], *labels)
    backends = [distinct(pulsar.backends)[1] for pulsar in array]
    variables |= pack("backend", backends, "index into the pulsar's backends")
    for name, labels in SUN_COLUMNS.items():
        variables |= pack(name, [_or_empty(getattr(pulsar, name)) for pulsar in array], *labels)
    flags = [_flags_in_use(pulsar) for pulsar in array]
    flag_names = [json.dumps(list(own)) for own in flags]
    variables["flag_names"] = labelled("pulsar", flag_names, "flags that the noise uses, as JSON")
    variables |= pack(
        "flags",
        list(map(_deflated, flags)),
        "each flag's values, as JSON in UTF-8, compressed by zlib",
    )
    designs = [sparse.csr_array(pulsar.design) for pulsar in array]
    for part in DESIGN_PARTS:
        pieces = [getattr(design, part) for design in designs]
        variables |= pack(f"design_{part}", pieces, f"design matrix in CSR form: {part}")
    write_dataset(xr.Dataset(variables, attrs=attributes), path)


def read_stored_array(path: str | Path) -> PulsarArray:
    with opened(path) as dataset:
        pulsars = _pulsars(dataset, slice(None))
        span = float(dataset["fixed_span"]) if "fixed_span" in dataset else None
        notes, injected = tuple(notes_of(dataset)), injected_in(dataset)
        return PulsarArray(tuple(pulsars), notes, injected, fixed_span=span)


def read_stored_pulsar(path: str | Path, key: str) -> tuple[Pulsar, float]:
    """The pulsar with this key, and the span of its array."""
    with opened(path) as dataset:
        index = dataset["key"].values.tolist().index(key)
        return _pulsars(dataset, slice(index, index + 1))[0], float(dataset["span"])


def pulsar_key(pulsar: Pulsar, span: float) -> str:
    """A file name that changes when the pulsar, its noise or its array's span does."""
    design = sparse.csr_array(pulsar.design)
    digest = hashlib.sha256(f"{pulsar.name} {span!r} {describe(pulsar)}".encode())
    for values in (
        pulsar.position,
        pulsar.backends,
        *(_or_empty(getattr(pulsar, name)) for name in SUN_FIELDS),
        *(term.selection.mask(pulsar) for term in pulsar.noise.terms if term.selection.flag),
        *(getattr(pulsar, name) for name in TOA_COLUMNS),
        *(getattr(design, part) for part in DESIGN_PARTS),
    ):
        digest.update(values.tobytes())
    return f"{re.sub(r'[^A-Za-z0-9+-]', '_', pulsar.name)[:40]}_{digest.hexdigest()[:16]}"


def _or_empty(values: object) -> Any:
    return np.empty(0) if values is None else values


def _flags_in_use(pulsar: Pulsar) -> dict[str, StrArray]:
    """The others would outweigh all that is stored, and no analysis reads them."""
    names = {term.selection.flag for term in pulsar.noise.terms} | {*STANDARD_FLAGS, ARRAY_FLAG}
    return {name: pulsar.flags[name] for name in pulsar.flags if name in names}


def _deflated(flags: Mapping[str, StrArray]) -> Any:
    text = json.dumps({name: np.asarray(values).tolist() for name, values in flags.items()})
    return np.frombuffer(zlib.compress(text.encode(), 1), dtype=np.uint8)


def _flag(deflated: bytes, name: str) -> StrArray:
    return np.array(json.loads(zlib.decompress(deflated))[name], dtype=str)


def _pulsars(dataset: xr.Dataset, which: slice) -> list[Pulsar]:
    newer = [name for name in (*SUN_COLUMNS, "flags") if name in dataset]
    columns = {name: unpack(dataset, name, which) for name in (*TOA_COLUMNS, "backend", *newer)}
    designs = zip(*(unpack(dataset, f"design_{p}", which) for p in DESIGN_PARTS), strict=True)
    dataset = dataset.isel(pulsar=which)
    pulsars = []
    for index, design in enumerate(designs):
        about = json.loads(dataset["description"].values[index])
        own: dict[str, Any] = {name: columns[name][index] for name in TOA_COLUMNS}
        own |= from_records(about)
        if newer:
            own |= {name: columns[name][index] for name in SUN_COLUMNS if columns[name][index].size}
            names = json.loads(dataset["flag_names"].values[index])
            own["flags"] = LazyFlags(names, partial(_flag, columns["flags"][index].tobytes()))
        pulsars.append(
            Pulsar(
                name=str(dataset["pulsar"].values[index]),
                design=sparse.csr_array(design, (own["toas"].size, about["design_columns"])),
                position=dataset["position"].values[index],
                backends=np.array(about["backends"])[columns["backend"][index]],
                aliases=tuple(about["aliases"]),
                **own,
            )
        )
    return pulsars
