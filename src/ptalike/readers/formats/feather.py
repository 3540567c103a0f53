"""Feather files as enterprise and discovery write them."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import feather

from ptalike.atomic import atomic_path
from ptalike.constants import FloatArray, StrArray
from ptalike.data.flags import LazyFlags
from ptalike.data.pulsar import SUN_FIELDS, Pulsar
from ptalike.data.records import as_records, from_records
from ptalike.data.wideband import DmRows, split_dm_rows, with_dm_rows
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags, refuse_wideband
from ptalike.readers.formats.table_rows import unused_columns_notes
from ptalike.readers.geometry import PLACEHOLDER_DISTANCE_KPC, known_distance, sun_fields
from ptalike.readers.noise.writing import discovery_counts, noise_dictionary
from ptalike.readers.sizes import require_size
from ptalike.readers.text import file_size, naming

COLUMNS = {
    "toas": "toas",
    "residuals": "residuals",
    "errors": "toaerrs",
    "radio_frequencies_mhz": "freqs",
}
DESIGN_COLUMN = re.compile(r"Mmat_([0-9]+)")
OWN_KEY = "ptalike"
# The format's own columns, which every file has and which need no note if they are not used.
ROUTINE = re.compile(r"stoas|telescope|backend_flags|flags_f|(sunssb|planetssb|pos_t)(_[0-9]+)+")
# The Sun, the Earth and the direction to the pulsar, three columns each.
SUN_GEOMETRY = tuple(f"{v}_{axis}" for v in ("sunssb", "planetssb_2", "pos_t") for axis in range(3))
# enterprise cannot open a file without these. As NaN they cannot pass for real positions.
UNKNOWN_COLUMNS = (
    "stoas",
    *(f"sunssb_{axis}" for axis in range(6)),
    *(f"planetssb_{planet}_{axis}" for planet in range(9) for axis in range(6)),
)


def read_feather(path: str | Path, backend_flag: str | None = None) -> Pulsar:
    """One pulsar. Its backends are the file's own, unless `backend_flag` names a flag."""
    file_size(Path(path))
    with naming(path):
        try:
            return _pulsar(str(path), backend_flag)
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            raise InputError(f"it is cut short, damaged or not a Feather file ({error})") from None


def write_feather(pulsar: Pulsar, path: str | Path) -> None:
    """Write all of `pulsar`, in a form that enterprise and discovery read too."""
    pulsar, metadata = pulsar.with_sun(), {"json": json.dumps(_metadata(pulsar), default=_plain)}
    n_toas, of_dm = pulsar.n_toas, {}
    if pulsar.wideband:  # in columns of their own, which other programs cannot take for TOAs
        pulsar, rows = split_dm_rows(pulsar)
        values = rows.residuals, rows.errors, *rows.design.T
        of_dm = dict(zip(_dm_names(rows.design.shape[1]), values, strict=True))
    columns: dict[str, pa.Array | FloatArray] = {
        name: getattr(pulsar, field) for field, name in COLUMNS.items()
    }
    columns["backend_flags"] = columns["flags_f"] = pa.array(pulsar.backends, pa.string())
    columns |= {f"flags_{name}": pa.array(v, pa.string()) for name, v in pulsar.flags.items()}
    if pulsar.sun_distances is not None:
        columns |= {name: getattr(pulsar, name) for name in SUN_FIELDS}
    columns["telescope"] = pa.repeat("", n_toas)
    columns |= {f"Mmat_{i}": column for i, column in enumerate(pulsar.dense_design().T)}
    columns |= {f"pos_t_{i}": np.full(n_toas, x) for i, x in enumerate(pulsar.position)}
    columns |= dict.fromkeys(UNKNOWN_COLUMNS, pa.array(np.full(n_toas, np.nan)))
    with atomic_path(path) as unfinished:
        feather.write_feather(pa.table(columns | of_dm, metadata=metadata), str(unfinished))


def _dm_names(n_design_columns: int) -> list[str]:
    return ["dm_residuals", "dm_errors", *(f"dm_design_{i}" for i in range(n_design_columns))]


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _metadata(pulsar: Pulsar) -> dict[str, object]:
    x, y, z = pulsar.position
    raw = dict(pulsar.noise_dictionary)
    entries = noise_dictionary(pulsar.name, pulsar.noise, pulsar.wideband) or raw
    entries = entries | discovery_counts(pulsar.name, pulsar.noise)
    return {
        "name": pulsar.name,
        "pos": pulsar.position,
        "phi": np.arctan2(y, x) % (2 * np.pi),
        "theta": np.arctan2(np.hypot(x, y), z),
        "pdist": pulsar.distance_kpc or PLACEHOLDER_DISTANCE_KPC,
        "_pdist": pulsar.distance_kpc or PLACEHOLDER_DISTANCE_KPC,
        "dm": None,
        "dmx": None,
        "fitpars": [f"Mmat_{i}" for i in range(pulsar.design.shape[1])],
        "setpars": [],
        "noisedict": entries,
        OWN_KEY: {
            "aliases": pulsar.aliases,
            "notes": pulsar.notes,
            "noise_dictionary": raw,
            "as_written": entries,
            "flags": list(pulsar.flags),
            **as_records(pulsar),
        },
    }


def _pulsar(path: str, backend_flag: str | None) -> Pulsar:
    with pa.OSFile(path) as file:
        schema = pa.ipc.open_file(file).schema
    names = schema.names
    if len(set(names)) < len(names):
        raise InputError(f"column {max(names, key=names.count)!r} is given twice")
    metadata = _read_metadata(schema)
    for name in COLUMNS.values():
        if name not in names:
            raise InputError(f"it has no column {name!r}")
    design_names = _design_names(names)
    flag_columns = {name[6:].lower(): name for name in names if name.startswith("flags_")}
    n_toas = feather.read_table(path, columns=["toas"]).num_rows
    require_size(n_toas, len(design_names))
    fields = _own_fields(metadata)
    dm_names = _dm_names(len(design_names)) if fields.pop("wideband", False) else []
    if not dm_names:
        refuse_wideband(flag_columns)
    # A file of ours has a column flags_f for enterprise's sake, even if no TOA has that flag.
    own_flags = fields.pop("flags", flag_columns)
    flag_columns = {flag: name for flag, name in flag_columns.items() if flag in own_flags}
    flag_table = feather.read_table(path, columns=["toas", *flag_columns.values()])
    columns = {flag: flag_table[name] for flag, name in flag_columns.items()}
    flags = LazyFlags(columns, partial(_flag, columns))
    # Without flags, a file of ours has only the backends, which backend_flag has already chosen.
    if "backend_flags" in names and (backend_flag is None or (OWN_KEY in metadata and not flags)):
        backends = _strings(feather.read_table(path, columns=["backend_flags"])[0])
        notes: list[str] = []
    else:
        backends, notes = backends_from_flags(flags, n_toas, backend_flag)
    sun_names = [name for name in (*SUN_FIELDS, *SUN_GEOMETRY) if name in names]
    table = feather.read_table(
        path, columns=[*COLUMNS.values(), *design_names, *sun_names, *dm_names]
    )
    design = np.empty((n_toas, len(design_names)))
    for index, name in enumerate(design_names):
        design[:, index] = _numbers(table, name)
    fields |= {field: _numbers(table, name) for field, name in COLUMNS.items()}
    if set(SUN_FIELDS) <= set(names):
        fields |= {name: _numbers(table, name) for name in SUN_FIELDS}
    elif set(SUN_GEOMETRY) <= set(names):
        vectors = np.column_stack([_numbers(table, name) for name in SUN_GEOMETRY])
        fields |= sun_fields(*np.hsplit(vectors, 3))
    if fields.get("distance_kpc") is None:
        fields["distance_kpc"] = known_distance(metadata.get("pdist") or metadata.get("_pdist"))
    fields["flags"] = flags
    used = {*table.column_names, *flag_columns.values()}
    notes += unused_columns_notes(n for n in names if not (n in used or ROUTINE.fullmatch(n)))
    fields["notes"] = (*fields.get("notes", ()), *notes)
    pulsar = Pulsar(
        name=metadata["name"], position=metadata["pos"], design=design, backends=backends, **fields
    )
    if not dm_names:
        return pulsar
    dm = np.column_stack([_numbers(table, name) for name in dm_names])
    return with_dm_rows(pulsar, DmRows(dm[:, 0], dm[:, 1], dm[:, 2:]))


def _read_metadata(schema: pa.Schema) -> dict[str, Any]:
    try:
        metadata = json.loads((schema.metadata or {})[b"json"])
    except KeyError:
        raise InputError("its metadata has no key 'json', which names the pulsar") from None
    except (ValueError, RecursionError):
        raise InputError("its metadata key 'json' does not hold valid JSON") from None
    for key, kind in (("name", str), ("pos", list)):
        if not isinstance(metadata, dict) or not isinstance(metadata.get(key), kind):
            raise InputError(f"its metadata gives no {key!r}")
    if not isinstance(metadata.get("noisedict") or {}, dict):
        raise InputError("its metadata's 'noisedict' should be a mapping of keys to values")
    return metadata


def _design_names(names: list[str]) -> list[str]:
    numbered = {int(found[1]): name for name in names if (found := DESIGN_COLUMN.fullmatch(name))}
    missing = next(index for index in range(len(numbered) + 1) if index not in numbered)
    if missing < len(numbered):
        raise InputError(f"it has no column 'Mmat_{missing}'")
    return [numbered[index] for index in range(len(numbered))]


def _own_fields(metadata: dict[str, Any]) -> dict[str, Any]:
    entries = metadata.get("noisedict") or {}
    if OWN_KEY not in metadata:
        return {"noise_dictionary": entries}
    try:
        own = metadata[OWN_KEY]
        fields = from_records(own)
        noise = fields.pop("noise")
        fields |= {"aliases": tuple(own["aliases"]), "notes": tuple(own["notes"])}
        fields["flags"] = {name.lower() for name in own.get("flags", ())}
        implied = noise_dictionary(metadata["name"], noise) or own["noise_dictionary"]
        as_written = own.get("as_written", implied)
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(f"its metadata's {OWN_KEY!r} entry is damaged") from None
    if not _same_entries(as_written, entries):  # edited since, so the dictionary is the newer
        return {**fields, "noise_dictionary": entries}
    return {**fields, "noise": noise, "noise_dictionary": own["noise_dictionary"]}


def _same_entries(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Equal, but for the last digits of a logarithm taken on another machine."""
    return first.keys() == second.keys() and all(
        abs(value - second[key]) < 1e-12
        if isinstance(value, float) and isinstance(second[key], float)
        else value == second[key]
        for key, value in first.items()
    )


def _numbers(table: pa.Table, name: str) -> FloatArray:
    column = table[name]
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        raise InputError(f"column {name!r} should hold numbers, not {column.type}")
    if name == "toas" and pa.types.is_floating(column.type) and column.type.bit_width < 64:
        raise InputError("column 'toas' is in single precision, which rounds times by minutes")
    return np.array(column.to_numpy(), dtype=np.float64)


def _flag(columns: dict[str, pa.ChunkedArray], name: str) -> StrArray:
    return _strings(columns[name])


def _strings(column: pa.ChunkedArray) -> StrArray:
    return np.array([value or "" for value in column.cast(pa.string()).to_pylist()], dtype=str)
