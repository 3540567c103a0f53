"""The HDF5 "derivative files" of NANOGrav's 15-year data."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ptalike.constants import StrArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags, flags_needed, refuse_wideband
from ptalike.readers.sizes import require_size
from ptalike.readers.text import file_size, naming

COLUMNS = {
    "toas": ("TOAs in seconds", "s"),
    "residuals": ("Residuals", "s"),
    "errors": ("TOA uncertainties", "s"),
    "radio_frequencies_mhz": ("Radio frequencies", "MHz"),
}


def read_hdf5(path: str | Path, backend_flag: str | None = None) -> Pulsar:
    file_size(Path(path))
    with naming(path):
        try:
            # Locking fails on some shared file systems, and nothing is written here.
            with h5py.File(path, "r", locking=False) as file:
                return _pulsar(file, backend_flag)
        except (OSError, KeyError, RuntimeError, UnicodeDecodeError) as error:
            raise InputError(f"it is cut short, damaged or not an HDF5 file ({error})") from None


def _pulsar(file: h5py.File, backend_flag: str | None) -> Pulsar:
    design = _dataset(file, "Design matrix")
    if design.ndim != 2:
        raise InputError(f"dataset 'Design matrix' has shape {design.shape}, not two dimensions")
    require_size(*design.shape)
    n_toas = design.shape[0]
    flag_names = list(file["Flags"]) if isinstance(file.get("Flags"), h5py.Group) else []
    refuse_wideband(flag_names)
    flags = {
        name.lower(): _text(_dataset(file, f"Flags/{name}", n_toas))
        for name in flag_names
        if name.lower() in flags_needed(backend_flag)
    }
    backends, notes = backends_from_flags(flags, n_toas, backend_flag)
    columns: dict[str, Any] = {
        field: _dataset(file, name, n_toas, unit)[()] for field, (name, unit) in COLUMNS.items()
    }
    return Pulsar(
        name=str(_text(_dataset(file, "Name", 1)).item()).strip(),
        design=design[()],
        position=_dataset(file, "Pulsar sky position", 3)[()],
        backends=backends,
        notes=tuple(notes),
        **columns,
    )


def _dataset(file: h5py.File, name: str, size: int | None = None, unit: str = "") -> h5py.Dataset:
    dataset = file.get(name)
    if not isinstance(dataset, h5py.Dataset):
        raise InputError(f"it has no dataset {name!r}")
    if size is not None and dataset.size != size:
        raise InputError(f"dataset {name!r} holds {dataset.size} values, not {size}")
    stated = dataset.attrs.get("units", unit) if unit else unit
    stated = stated.decode() if isinstance(stated, bytes) else str(stated)
    if stated != unit:
        raise InputError(f"dataset {name!r} is in {stated!r}; this format holds it in {unit!r}")
    return dataset


def _text(dataset: h5py.Dataset) -> StrArray:
    values = np.atleast_1d(dataset[()])
    if values.dtype.kind not in "SO":
        return values.astype(str)
    distinct, index = np.unique(values.astype(bytes), return_inverse=True)
    return np.array([value.decode() for value in distinct], dtype=str)[index]
