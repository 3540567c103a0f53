"""Settings for reading pulsars and noise dictionaries."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator

from ptalike.config.processes import Names, ProcessSettings
from ptalike.config.selection import SelectionSettings

TIMING_FIELDS = (
    "clock_dir",
    "offline",
    "ephemeris",
    "timing_package",
    "backend_flag",
    "keep_cut_toas",
)


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


AnyCase = BeforeValidator(_lower_case)
TimeUnit = Annotated[Literal["mjd", "s", "yr"], AnyCase]
DelayUnit = Annotated[Literal["s", "ms", "us", "ns"], AnyCase]


class ReadSettings(SelectionSettings):
    """How files become pulsars, and what a noise dictionary's ambiguous keys mean."""

    clock_dir: Path | None = None
    """Folder of clock files for par and tim files (default: $PINT_CLOCK_OVERRIDE), such as tempo2's
    or a clone of the IPTA's pulsar-clock-corrections. With one, nothing is downloaded."""

    offline: bool = False
    """Download no clock file or ephemeris, even without a clock folder."""

    ephemeris: str | None = None
    """Solar-system ephemeris to use in place of each par file's: a name such as DE440, or a
    .bsp file."""

    timing_package: Annotated[Literal["auto", "tempo2", "pint"], AnyCase] = "auto"
    """The package whose meaning par files get; auto tells from each file's own lines."""

    backend_flag: str | None = None
    """The TOA flag that names the backend, such as f (default: the first of group, g, sys, i, f
    and fe_be that a TOA has, as in enterprise)."""

    keep_cut_toas: bool = False
    """Use the TOAs that have a -cut flag, with which pint_pal marks those that it rejects."""

    b1950_positions: Annotated[Literal["keep", "precess"], AnyCase] = "keep"
    """enterprise stores B1950 positions for B-named pulsars timed in ecliptic coordinates: keep
    them, to match its numbers, or precess them to J2000."""

    neighbours: Names = ()
    """Pulsars that truly lie within an arcminute of each other, as in a globular cluster; * in a
    name stands for anything. Other such pairs are refused as one pulsar given twice."""

    dm_normalisation: Annotated[Literal["auto", "enterprise", "temponest"], AnyCase] = "auto"
    """Meaning of a dictionary's DM amplitudes: enterprise scales the basis by (1400 MHz/ν)²,
    temponest (as EPTA DR2 does) by 0.023 times that. With auto the data choose, for other
    chromatic processes too."""

    bare_equad: Annotated[Literal["temponest", "tempo2"], AnyCase] = "temponest"
    """Convention of a key spelled just equad, as in IPTA's second mock data challenge: added
    after EFAC (temponest) or before it (tempo2)."""

    epta_equad: Annotated[Literal["tempo2", "temponest"], AnyCase] = "tempo2"
    """Convention of the t2equad keys in a dictionary of EPTA's. DR2's Feather files give that name
    to values that fit the data only in TempoNest's."""

    white_noise_only: bool = False
    """Use only EFAC, EQUAD and ECORR from noise dictionaries and par files."""

    ignore_par_noise: bool = False
    """Leave out par files' noise lines, which otherwise give the terms that no dictionary does."""

    processes: Annotated[tuple[ProcessSettings, ...], BeforeValidator(_listed)] = ()
    """Noise terms to add, change or remove, in order, such as 'name: dm_gp, harmonics: 100'."""

    table_time_unit: TimeUnit | None = None
    """Unit of a table's time column, where its header states none."""

    table_residual_unit: DelayUnit | None = None
    """Unit of a table's residual column, where its header states none."""

    table_error_unit: DelayUnit | None = None
    """Unit of a table's error column, where its header states none."""

    def timing_settings(self) -> "ReadSettings":
        """These settings with all that cannot affect a par and tim conversion at its default."""
        return ReadSettings(**{name: getattr(self, name) for name in TIMING_FIELDS})
