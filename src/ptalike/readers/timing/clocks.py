"""Clock corrections, from the files that the par file's own package would take."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np
from astropy.time import Time
from pint.observatory import NoClockCorrections, Observatory, find_clock_file

from ptalike.config.reading import ReadSettings
from ptalike.constants import BoolArray, FloatArray
from ptalike.readers.timing import environment, resources
from ptalike.readers.timing.clock_chains import best_chain, follow_chains, read_links
from ptalike.readers.timing.par_file import Par
from ptalike.readers.timing.sites import BARYCENTRE

if TYPE_CHECKING:
    from pint.observatory.clock_file import ClockFile

GPS_FILE = "gps2utc.clk"
TT_MINUS_TAI = 32.184
# PINT takes the last row of these realisations, and of earlier ones, for a placeholder.
LAST_BIPM_WITH_PLACEHOLDER = "BIPM2019"
# Clock files that tempo2 applies and PINT does not, each with its sign.
TEMPO2_CLOCKS = {
    "dss_43": {"tid2nist.clk": 1},
    "hobart": {"hob2gps.clk": 1},
    "jodrellm4": {"jbm42gps.clk": 1},
    "op": {"obspm2gps.clk": 1},
    "srt": {"srt2gps.clk": -1},
}
# Names in tempo2's clock files that are none of PINT's for the site.
OTHER_CLOCK_NAMES = {"hobart": "hob", "dss_43": "tid"}
USUAL_CLOCK_FILE = re.compile(
    r"(\w+2gps|gps2utc|utc2tai|tai2tt_\w+|jb\w+2jb|mk2utc|ncyobs2obspm|leap2effix)\.clk"
)
# A clock file, and the sign with which it is added.
SignedFile = tuple["ClockFile", int]


class Clocks:
    """PINT asks for files by name, and tempo2 follows a chain of them by their first lines.

    A par file gets its own package's choice, and the other's on dates that only the other covers.
    """

    def __init__(self, par: Par, settings: ReadSettings) -> None:
        _refuse_unusual_chain(par)
        self.par = par
        self.bipm = environment.bipm_version(par.word("CLOCK"), par.tempo2, par.notes)
        self.files = resources.clock_files(settings)
        self.is_corrected = not (par.tempo2 and par.word("CLOCK") == "UNCORR")
        self.links = read_links(self.files.values()) if self.is_corrected else []

    def corrections(self, site: Observatory, times: Time) -> FloatArray:
        """Seconds from the site's clock to UTC, plus those from TT(TAI) to the chosen TT."""
        if site.name == BARYCENTRE or not self.is_corrected:
            return np.zeros(len(times))
        return self._to_utc(site, times) + self._to_bipm(times)

    def _to_utc(self, site: Observatory, times: Time) -> FloatArray:
        clock = self._chained_clock(site)
        if clock is None:
            return _sum(self._site_files(site), times) + self._from_gps(site, times)
        if self.par.tempo2:
            seconds = follow_chains(self.links, clock, times.mjd, self.par.notes)
            if not np.isnan(seconds).any():
                return seconds
        else:
            seconds = np.full(len(times), np.nan)
        try:
            named = self._site_files(site) + self._gps_files(site)
        except (NoClockCorrections, ValueError):  # tempo2's own time_ao.dat is out of order
            named = []
        if not self.par.tempo2 and (beyond := ~_covered(named, times.mjd)).any():
            seconds[beyond] = follow_chains(self.links, clock, times.mjd[beyond], self.par.notes)
            if not np.isnan(seconds).all():
                self.par.notes.append(
                    f"PINT's clock files for {site.name} are missing, damaged or do not cover all "
                    "its TOAs, so tempo2's are used for those"
                )
        if (left := np.isnan(seconds)).any():
            seconds[left] = _sum(named, times[left])
            if not named:
                self.par.notes.append(_uncorrected_note(site.name, times.mjd[left]))
        return seconds

    def _chained_clock(self, site: Observatory) -> str | None:
        """The name of the site's clock in tempo2's files, if they lead from it to UTC."""
        name = site.name.removesuffix("_pre_2021")
        known = Observatory._registry.get(name, site)
        codes = name, OTHER_CLOCK_NAMES.get(name), *sorted(known.aliases, key=len, reverse=True)
        clocks = (f"UTC({code.upper()})" for code in codes if code)
        return next((clock for clock in clocks if best_chain(self.links, clock, "UTC")), None)

    def _site_files(self, site: Observatory) -> list[SignedFile]:
        files = []
        for entry in filter(None, getattr(site, "clock_files", ())):
            options = {"bogus_last_correction": site.bogus_last_correction}
            options |= entry if isinstance(entry, dict) else {"name": entry}
            files.append(
                (self._file(format=site.clock_fmt, clock_dir=site.clock_dir, **options), 1)
            )
        extra = TEMPO2_CLOCKS.get(site.name, {}) if self.par.tempo2 else {}
        return files + [(self._file(name), sign) for name, sign in extra.items()]

    def _gps_files(self, site: Observatory) -> list[SignedFile]:
        return [(self._file(GPS_FILE), 1)] if site.apply_gps2utc else []

    def _from_gps(self, site: Observatory, times: Time) -> FloatArray:
        """For a site that no chain starts from. tempo2's own folder has no GPS_FILE."""
        if GPS_FILE in self.files or not best_chain(self.links, "UTC(GPS)", "UTC"):
            return _sum(self._gps_files(site), times)
        keeps_utc = self.par.tempo2 and not any(getattr(site, "clock_files", ()))
        if keeps_utc or not site.apply_gps2utc:
            return np.zeros(len(times))
        seconds = follow_chains(self.links, "UTC(GPS)", times.mjd, self.par.notes)
        if (left := np.isnan(seconds)).any():
            self.par.notes.append(_uncorrected_note("GPS", times.mjd[left]))
        return np.nan_to_num(seconds)

    def _to_bipm(self, times: Time) -> FloatArray:
        if self.bipm is None:
            return np.zeros(len(times))
        name = f"tai2tt_{self.bipm.lower()}.clk"
        link = next(
            (k for k in self.links if (k.start, k.end) == ("TAI", f"TT({self.bipm})")), None
        )
        if link and (self.par.tempo2 or name not in self.files):
            return link.seconds(times.mjd, self.par.notes) - TT_MINUS_TAI
        file = self._file(name, bogus_last_correction=self.bipm <= LAST_BIPM_WITH_PLACEHOLDER)
        return _sum([(file, 1)], times) - TT_MINUS_TAI

    def _file(
        self,
        name: str,
        format: str = "tempo2",
        clock_dir: str | Path | None = None,
        **options: object,
    ) -> "ClockFile":
        """PINT's reading of a file from the clock folder, or else from wherever PINT gets it."""
        folder = self.files[name].parent if name in self.files else clock_dir
        return find_clock_file(name, format=format, clock_dir=folder, **options)


def _sum(files: list[SignedFile], times: Time) -> FloatArray:
    """Beyond its ends, PINT holds a file's value and warns."""
    each = (sign * file.evaluate(times).to_value(u.s) for file, sign in files)
    return sum(each, np.zeros(len(times)))


def _covered(files: list[SignedFile], mjd: FloatArray) -> BoolArray:
    covered = np.full(mjd.size, bool(files))
    for file, _ in files:
        if not file.valid_beyond_ends:
            dates = file.time.mjd
            covered &= (dates.min(initial=np.inf) <= mjd) & (mjd <= dates.max(initial=-np.inf))
    return covered


def _uncorrected_note(clock: str, mjd: FloatArray) -> str:
    return (
        f"no clock files lead from {clock} to UTC for {mjd.size} TOAs between MJD {mjd.min():.0f} "
        f"and {mjd.max():.0f}, so that clock is taken as UTC, as in tempo2; use files that "
        "cover them"
    )


def _refuse_unusual_chain(par: Par) -> None:
    for entry in par.every("CLK_CORR_CHAIN"):
        for file in entry.words:
            if not USUAL_CLOCK_FILE.fullmatch(file):
                raise entry.line.error(
                    f"CLK_CORR_CHAIN: {file} is not modelled; remove the line, and the best chain "
                    "of the clock folder's files is followed"
                )
