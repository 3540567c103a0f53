"""Observatories: their codes and their clocks."""

import re
from typing import Any

import astropy.units as u
import numpy as np
import pint.observatory.special_locations as special
from pint.observatory import Observatory, find_clock_file
from pint.observatory.topo_obs import TopoObs

from ptalike.constants import FloatArray
from ptalike.readers.includes import Line
from ptalike.readers.timing.par_file import Par

BARYCENTRE = "barycenter"
# Codes that PINT lacks, or gives to another telescope.
TEMPO2_CODES = {
    "2": "narrabri", "5": "nanshan", "6": "dss_43", "c": "vla", "j": "mkiii", "k": "tabley",
    "l": "darnhall", "n": "defford", "q": "jbdfb", "y": "jodrell",
    "arecebo": "arecibo", "hob": "hobart", "gb20": "gb_20m_xyz", "nrao20": "gb_20m_xyz",
}  # fmt: skip
DISPUTED_SITES = ("p", "lapalma", "la_palma")
# Clock files that tempo2 applies and PINT does not, each with its sign.
TEMPO2_CLOCKS = {
    "dss_43": {"tid2nist.clk": 1},
    "hobart": {"hob2gps.clk": 1},
    "jodrellm4": {"jbm42gps.clk": 1},
    "op": {"obspm2gps.clk": 1},
    "srt": {"srt2gps.clk": -1},
}
USUAL_CLOCK_FILE = re.compile(
    r"(\w+2gps|gps2utc|utc2tai|tai2tt_\w+|jb\w+2jb|mk2utc|ncyobs2obspm|leap2effix)\.clk"
)


def find_site(code: str, par: Par, line: Line) -> Any:
    """PINT's observatory. An unknown code is not left to PINT, which would search the internet."""
    name = code.lower()
    known = {
        alias.lower(): site
        for site in Observatory._registry.values()
        for alias in (*site.aliases, site.name)
    }
    if par.tempo2 and name in TEMPO2_CODES:
        if name in known:
            par.notes.append(f"site {code} is {TEMPO2_CODES[name]}, as in tempo2")
        name = TEMPO2_CODES[name]
    if par.tempo2 and name in DISPUTED_SITES:
        raise line.error(f"tempo2 and PINT put observatory {code!r} thousands of km apart")
    if name not in known:
        raise line.error(f"PINT knows no observatory {code!r}")
    site = Observatory.get(name)
    if not isinstance(site, TopoObs | special.BarycenterObs | special.GeocenterObs):
        raise line.error(f"observatory {code!r} is a spacecraft, which is not modelled")
    return site


def refuse_unusual_clock_chain(par: Par) -> None:
    for entry in par.every("CLK_CORR_CHAIN"):
        for file in entry.words:
            if not USUAL_CLOCK_FILE.fullmatch(file):
                raise entry.line.error(
                    f"CLK_CORR_CHAIN: {file} is not modelled; clocks are followed through GPS"
                )


def clock_corrections(site: Any, times: Any, bipm: str | None, par: Par) -> FloatArray:
    """Seconds from the site's clock to UTC, and on to the chosen realisation of TT."""
    if site.name == BARYCENTRE or (par.tempo2 and par.word("CLOCK") == "UNCORR"):
        return np.zeros(len(times))
    total = site.clock_corrections(times, include_bipm=bipm is not None, bipm_version=bipm)
    for name, sign in (TEMPO2_CLOCKS.get(site.name, {}) if par.tempo2 else {}).items():
        total = total + sign * find_clock_file(name, format="tempo2").evaluate(times)
    return np.asarray(total.to_value(u.s), dtype=float)
