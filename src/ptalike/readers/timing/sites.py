"""Observatories: their codes."""

import pint.observatory.special_locations as special
from pint.observatory import Observatory
from pint.observatory.topo_obs import TopoObs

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


def find_site(code: str, par: Par, line: Line) -> Observatory:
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
