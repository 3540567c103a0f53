"""The HDF5 "derivative files" of NANOGrav's 15-year data."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray
from scipy import sparse

from ptalike.constants import FloatArray, IntArray, StrArray
from ptalike.data.flags import LazyFlags
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags, refuse_wideband
from ptalike.readers.geometry import known_distance, sun_fields
from ptalike.readers.sizes import require_size
from ptalike.readers.text import file_size, naming

COLUMNS = {
    "toas": ("TOAs in seconds", "s"),
    "residuals": ("Residuals", "s"),
    "errors": ("TOA uncertainties", "s"),
    "radio_frequencies_mhz": ("Radio frequencies", "MHz"),
}
# The datasets that place the Sun, with their shapes for one TOA.
SUN = {
    "Sun positions": (6,),
    "Planet positions": (9, 6),
    "Pulsar sky position as a function of time": (3,),
}
UNREADABLE: Any = ValueError, isal_zlib.error


def read_hdf5(path: str | Path, backend_flag: str | None = None) -> Pulsar:
    """Flags and the Sun's position stay in the file until something asks for them."""
    with _opened(path) as file:
        return _pulsar(file, Path(path).absolute(), backend_flag)


@contextmanager
def _opened(path: str | Path) -> Iterator[h5py.File]:
    file_size(Path(path))
    with naming(path):
        try:
            # Locking fails on some shared file systems, and nothing is written here.
            with h5py.File(path, "r", locking=False) as file:
                yield file
        except (OSError, KeyError, RuntimeError, UnicodeDecodeError) as error:
            raise InputError(f"it is cut short, damaged or not an HDF5 file ({error})") from None


def _pulsar(file: h5py.File, path: Path, backend_flag: str | None) -> Pulsar:
    design = _dataset(file, "Design matrix")
    if design.ndim != 2:
        raise InputError(f"dataset 'Design matrix' has shape {design.shape}, not two dimensions")
    require_size(*design.shape)
    n_toas = design.shape[0]
    stored = list(file["Flags"]) if isinstance(file.get("Flags"), h5py.Group) else []
    refuse_wideband(stored)
    datasets = {name.lower(): f"Flags/{name}" for name in stored}
    flags = LazyFlags(datasets, lambda name: _text(_dataset(file, datasets[name], n_toas)))
    backends, notes = backends_from_flags(flags, n_toas, backend_flag)
    columns = {key: _dataset(file, name, n_toas, unit)[()] for key, (name, unit) in COLUMNS.items()}
    if isinstance(distance := file.get("Estimated distance"), h5py.Dataset) and distance.size == 2:
        columns["distance_kpc"] = known_distance(distance[()])
    return Pulsar(
        name=str(_text(_dataset(file, "Name", 1)).item()).strip(),
        design=_design(design),
        position=_dataset(file, "Pulsar sky position", 3)[()],
        backends=backends,
        notes=tuple(notes),
        flags=LazyFlags(datasets, partial(_flag, path, datasets, n_toas)),
        load_sun=partial(_sun, path, n_toas),
        **columns,
    )


def _flag(path: Path, datasets: dict[str, str], n_toas: int, name: str) -> StrArray:
    with _opened(path) as file:
        return _text(_dataset(file, datasets[name], n_toas))


def _sun(path: Path, n_toas: int) -> dict[str, FloatArray]:
    with _opened(path) as file:
        if any(getattr(file.get(name), "shape", ()) != (n_toas, *s) for name, s in SUN.items()):
            return {}
        sun, planets, direction = (file[name] for name in SUN)
        return sun_fields(sun[:, :3], planets[:, 2, :3], direction[()])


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
    labels, index = distinct(values.astype(bytes))
    return np.array([label.decode() for label in labels], dtype=str)[index]


def _design(dataset: h5py.Dataset) -> FloatArray | sparse.csr_array:
    filters = dataset.id.get_create_plist().get_nfilters(), dataset.shuffle, dataset.compression
    if dataset.dtype == "<f8" and filters == (2, True, "gzip") and not dataset.fillvalue:
        with suppress(*UNREADABLE):  # HDF5 then reads it, or names the damage
            return _nonzeros(dataset)
    return dataset[()]


def _nonzeros(dataset: h5py.Dataset) -> sparse.csr_array:
    """DMX makes M mostly zeros. Taking the rest from its chunks is 3 times faster than HDF5."""
    height, width = dataset.chunks

    @cache  # the empty chunks are all alike
    def within(deflated: bytes) -> tuple[IntArray, NDArray[np.uint8]]:
        # Shuffling stores each number's first byte, then each second; the last two hold exponents.
        planes = np.frombuffer(isal_zlib.decompress(deflated), np.uint8).reshape(8, height * width)
        (places,) = np.logical_or(planes[6], planes[7] & 0x7F).nonzero()
        return places, planes.take(places, axis=1)

    corners: list[tuple[int, int]] = []
    dataset.id.chunk_iter(lambda chunk: corners.append(chunk.chunk_offset))
    found = [within(dataset.id.read_direct_chunk(corner)[1]) for corner in corners]
    places, planes = zip(*found, strict=True)
    indices = np.repeat(np.array(corners, np.int32).T, list(map(len, places)), axis=1)
    indices += np.divmod(np.concatenate(places, dtype=np.int32), width)
    values = np.stack(list(np.hstack(planes)), axis=1).view("<f8")[:, 0]
    return sparse.csr_array((values, tuple(indices)), dataset.shape)
