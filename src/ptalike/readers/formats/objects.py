"""Pulsars from Python objects that have enterprise's attributes, or from mappings of arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptalike.constants import FloatArray, StrArray
from ptalike.data.design import design_matrix, sky_position
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags, refuse_wideband
from ptalike.readers.geometry import known_distance, sun_fields

BUILT_DESIGN_NOTE = (
    "no design matrix was given, so one is built for spin, spin-down, position, proper motion, "
    "parallax and a jump between backends"
)
COLUMNS = {"toas": "toas", "residuals": "residuals", "errors": "toaerrs"}


def from_object(source: object, backend_flag: str | None = None) -> Pulsar:
    """A pulsar from `name`, `toas`, `residuals`, `toaerrs` (seconds) and `pos`.

    `Mmat`, `freqs` (MHz), `backend_flags`, `flags`, `noisedict`, `pdist` (kpc) and, for the solar
    wind, `sunssb`, `planetssb` and `pos_t` are used if they are there.
    """
    for attribute in ("name", *COLUMNS.values()):
        if _get(source, attribute) is None:
            raise InputError(
                f"data: a {type(source).__name__} is not a path, and has no {attribute!r} as a "
                "pulsar of enterprise's would"
            )
    name = str(_get(source, "name"))
    fields = {field: _values(source, name, key, "s") for field, key in COLUMNS.items()}
    n_toas = np.size(fields["toas"])
    if _get(source, "freqs") is not None:
        fields["radio_frequencies_mhz"] = _values(source, name, "freqs", "MHz")
    try:
        fields["flags"] = _flags(source, n_toas)
        backends, notes = _backends(source, fields["flags"], n_toas, backend_flag)
    except InputError as error:
        raise InputError(f"pulsar {name}: {error}") from None
    fields |= {"name": name, "position": _position(source, name), "backends": backends}
    fields |= _sun(source, n_toas) | {"distance_kpc": known_distance(_get(source, "pdist"))}
    design = _get(source, "Mmat")
    if design is None:
        checked = Pulsar(design=np.empty((n_toas, 0)), **fields)
        design = design_matrix(checked.toas, checked.position, backends=checked.backends)
        notes.append(BUILT_DESIGN_NOTE)
    entries = dict(_get(source, "noisedict") or {})
    return Pulsar(design=design, noise_dictionary=entries, notes=tuple(notes), **fields)


def _get(source: object, name: str) -> Any:
    return source.get(name) if isinstance(source, Mapping) else getattr(source, name, None)


def _values(source: object, name: str, attribute: str, unit: str) -> Any:
    values = _get(source, attribute)
    if np.ma.is_masked(values):
        raise InputError(f"pulsar {name}: {attribute}: it has masked values; remove those TOAs")
    if not hasattr(values, "to_value"):
        return values
    try:  # an astropy quantity, whose unit NumPy would silently drop
        return values.to_value(unit)
    except (TypeError, ValueError):
        raise InputError(f"pulsar {name}: {attribute}: cannot be expressed in {unit}") from None


def _position(source: object, name: str) -> ArrayLike:
    if _get(source, "pos") is not None:
        return _get(source, "pos")
    theta, phi = _get(source, "theta"), _get(source, "phi")
    if theta is None or phi is None:
        raise InputError(f"pulsar {name}: it has no sky position: give pos, or theta and phi")
    return sky_position(phi, np.pi / 2 - theta)


def _sun(source: object, n_toas: int) -> dict[str, FloatArray]:
    try:
        sun, planets, direction = (_get(source, key) for key in ("sunssb", "planetssb", "pos_t"))
        vectors = np.stack([sun[:, :3], planets[:, 2, :3], direction])
    except (TypeError, IndexError, ValueError):  # enterprise leaves them out when it is asked to
        return {}
    return sun_fields(*vectors) if vectors.shape == (3, n_toas, 3) else {}


def _flags(source: object, n_toas: int) -> dict[str, StrArray]:
    given = _get(source, "flags")
    flags = {}
    for name, values in given.items() if isinstance(given, Mapping) else ():
        if np.shape(values) != (n_toas,):
            raise InputError(f"flag -{name} has shape {np.shape(values)}, not ({n_toas},)")
        flags[str(name).lower()] = np.asarray(values, dtype=str)
    refuse_wideband(flags)
    return flags


def _backends(
    source: object, flags: dict[str, StrArray], n_toas: int, backend_flag: str | None
) -> tuple[StrArray, list[str]]:
    if backend_flag is None and _get(source, "backend_flags") is not None:
        return np.asarray(_get(source, "backend_flags"), dtype=str), []
    return backends_from_flags(flags, n_toas, backend_flag)
