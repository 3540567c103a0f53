"""PINT's global state (clocks, ephemeris, downloads, logging), set for one conversion."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest import mock

import pint.observatory
from astropy.utils import data as astropy_data
from astropy.utils import iers
from loguru import logger
from pint import solar_system_ephemerides
from pint.observatory import global_clock_corrections

from ptalike.config.reading import ReadSettings
from ptalike.errors import InputError
from ptalike.readers.timing import resources

DEFAULT_EPHEMERIS = "DE421"
# DE430 began the series that DE440 ends; the earlier ones are closer to DE421.
FIRST_LIKE_DE440 = 430
UNHELPFUL_WARNINGS = re.compile(
    r"A1DOT with a DDK|DDK model uses KIN|leap-second (file is expired|auto-update)"
)
_failed_downloads: set[str] = set()


@contextmanager
def pint_environment(settings: ReadSettings, notes: list[str]) -> Iterator[None]:
    """Point PINT at the clock folder, and turn its warnings into `notes`."""
    folder = resources.clock_folder(settings)
    with ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always")
        logger.disable("pint")
        stack.callback(logger.enable, "pint")
        if folder:
            stack.enter_context(
                mock.patch.dict(os.environ, {resources.CLOCK_VARIABLE: str(folder)})
            )
        if resources.is_offline(settings):
            stack.enter_context(astropy_data.conf.set_temp("allow_internet", False))
            stack.enter_context(iers.conf.set_temp("auto_download", False))
            stack.enter_context(iers.conf.set_temp("auto_max_age", None))
            # PINT fetches its index of clock files even when the folder has all that it needs.
            no_index = mock.Mock(return_value=SimpleNamespace(files={}))
            stack.enter_context(mock.patch.object(global_clock_corrections, "Index", no_index))
        _forget_loaded_files()
        stack.callback(_forget_loaded_files)
        yield
    for warning in caught:
        text = " ".join(str(warning.message).split())
        if issubclass(warning.category, UserWarning) and not UNHELPFUL_WARNINGS.search(text):
            notes.append(f"PINT warns: {text}")


def _forget_loaded_files() -> None:
    """PINT keeps what it has loaded, and would use it for a pulsar with other settings."""
    solar_system_ephemerides.clear_loaded_ephem()
    pint.observatory._gps_clock = None
    pint.observatory._bipm_clock_versions.clear()
    for site in pint.observatory.Observatory._registry.values():
        if hasattr(site, "_clock"):
            site._clock = None


def load_ephemeris(in_par: str, settings: ReadSettings, notes: list[str]) -> str:
    """Make an ephemeris PINT's current one, and return the name that PINT knows it by."""
    file = resources.ephemeris_file(settings)
    name = file.stem.upper() if file else (settings.ephemeris or in_par).upper()
    if not name:
        name = DEFAULT_EPHEMERIS
        notes.append(f"the par file names no ephemeris, and gets {name}")
    elif name != in_par:
        notes.append(
            f"ephemeris {name} replaces the par file's {in_par or 'default'}, as was asked"
        )
    number = re.fullmatch(r"DE([0-9]{3})[A-Z]?", name)
    if not (file or re.fullmatch(r"\w+", name)):
        raise InputError(
            f"EPHEM {name}: give a name such as DE440, or set ephemeris to a .bsp file"
        )
    file = file or resources.local_ephemeris(name, settings)
    if not file and not resources.is_offline(settings) and _download(name):
        return name
    if not file and number and not settings.ephemeris:
        nearest = "DE440" if int(number[1]) >= FIRST_LIKE_DE440 else "DE421"
        notes.append(
            f"ephemeris {name} is not available, and {nearest} is used in its place; to use it, "
            f"put {name.lower()}.bsp in the clock folder"
        )
        name, file = nearest, resources.local_ephemeris(nearest, settings)
    if not file:
        raise InputError(
            f"ephemeris {name} is not available; put {name.lower()}.bsp in the clock folder or, "
            f"for DE421 and DE440, {resources.INSTALL_ADVICE}"
        )
    solar_system_ephemerides.load_kernel(name, path=str(file))
    return name


def _download(name: str) -> bool:
    if name not in _failed_downloads:
        try:
            solar_system_ephemerides.load_kernel(name)
        except (OSError, ValueError):
            _failed_downloads.add(name)
    return name not in _failed_downloads


def bipm_version(clock: str, tempo2: bool, notes: list[str]) -> str | None:
    """The realisation of TT that a par file's CLK asks for; None for TT(TAI)."""
    if clock in ("TT(TAI)", "UNCORR"):
        return None
    if year := re.fullmatch(r"TT\(BIPM([0-9]{2}|[0-9]{4})\)", clock):
        century = "" if len(year[1]) == 4 else "19" if year[1] >= "90" else "20"
        return f"BIPM{century}{year[1]}"
    version = None if tempo2 and clock != "TT(BIPM)" else pint.observatory.bipm_default
    notes.append(f"the par file's clock ({clock or 'none'}) is taken as TT({version or 'TAI'})")
    return version


@contextmanager
def explaining_clock_errors(settings: ReadSettings) -> Iterator[None]:
    try:
        yield
    except (pint.observatory.NoClockCorrections, OSError) as cause:
        folder = resources.clock_folder(settings)
        advice = f"add it to {folder}" if folder else "set clock_dir to a folder of clock files"
        raise InputError(f"a clock file cannot be had ({cause}); {advice}") from None
