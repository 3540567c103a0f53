"""What a signal's name implies: its kind, its chromatic index and the TOAs that it acts on.

The sources are enterprise_extensions, discovery's models, and the analysis code of PPTA DR2
(bvgoncharov/ppta_dr2_noise_analysis), PPTA DR3 (danielreardon/PPTA-DR3) and MeerKAT
(MattTMiles/MPTAGW), and that of IPTA DR2.
"""

import math
import re
from typing import Any

import numpy as np

from ptalike.data.delays import (
    AnnualDelay,
    DmJump,
    ExponentialCusp,
    ExponentialDip,
    GaussianBump,
    MeanSolarWind,
)
from ptalike.data.noise import (
    CHROMATIC_NOISE,
    DM_NOISE,
    RED_NOISE,
    SOLAR_WIND_NOISE,
    PowerLawNoise,
)
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.data.selection import ALL_TOAS, Selection
from ptalike.data.wideband import PAR_DM_JUMP_FLAG
from ptalike.discovery import module_names
from ptalike.readers.noise.keys import DM_JUMP_KEY, FIXED_INDEX, MEAN_SOLAR_WIND

DEFAULT_CHROMATIC_INDEX = 4.0
# A record's class, and those of its fields that no key gives.
Meaning = tuple[type, dict[str, Any]]


def _band(low_mhz: float, high_mhz: float = math.inf) -> dict[str, Any]:
    return {"selection": Selection(radio_mhz=(low_mhz, high_mhz))}


FIXED_NAMES: dict[str, Meaning] = {
    f"{RED_NOISE}|hf_noise|hf_red_noise|hfred": (PowerLawNoise, {}),
    f"{DM_NOISE}|{SOLAR_WIND_NOISE}": (PowerLawNoise, {"chromatic_index": 2.0}),
    CHROMATIC_NOISE: (PowerLawNoise, {"chromatic_index": DEFAULT_CHROMATIC_INDEX}),
    # PPTA DR3. enterprise adds the selection's name to the signal's, and so may repeat it.
    "band_noise_low(_low)?": (PowerLawNoise, _band(0.0, 960.0)),
    "band_noise_mid(_mid)?": (PowerLawNoise, _band(960.0, 2048.0)),
    "band_noise_high(_high)?": (PowerLawNoise, _band(2048.0)),
    # MeerKAT.
    "low_band_noise_low": (PowerLawNoise, _band(0.0, 1284.0)),
    "high_band_noise_high": (PowerLawNoise, _band(1284.0)),
    r"dmexp(_\w+)?|exp_?\d*|\d+_magnexp|chrom_exp": (ExponentialDip, {}),
    r"dm_cusp(_\w+)?": (ExponentialCusp, {}),
    "dm_?gauss|dm_bump|chrom_bump|chrom_gauss": (GaussianBump, {}),
    "gauss_20cm": (GaussianBump, {"chromatic_index": 0.0, **_band(1000.0, 2000.0)}),
    "dm1yr|dm_s1yr|chrom_?1yr": (AnnualDelay, {}),
    MEAN_SOLAR_WIND: (MeanSolarWind, {}),
}
EPTA_DIP = re.compile(r"expd-(?P<index>-?\d+(?:\.\d+)?)_(?P<first>\d+)_(?P<last>\d+)", re.I)
PARKES_ECORR = re.compile(r"(?P<band>[124]0CM)(?P<uwl>_uwl)?|all_(?P<era>uwl|dr2)", re.I)
PARKES_BANDS_MHZ = {"40CM": (0.0, 960.0), "20CM": (960.0, 2048.0), "10CM": (2048.0, 4032.0)}
OTHER_ECORRS = {
    "all": ALL_TOAS,
    "low": Selection(radio_mhz=(0.0, 1100.0)),
    "high": Selection(radio_mhz=(1100.0, math.inf)),
}


def meaning(name: str, pulsar: Pulsar) -> Meaning | None:
    """None for a name that no collaboration is known to use."""
    for pattern, found in FIXED_NAMES.items():
        if re.fullmatch(pattern, name, re.I):
            return found
    if name in module_names("model.processes"):
        return PowerLawNoise, {}
    if fixed := FIXED_INDEX.fullmatch(name):
        return PowerLawNoise, {"chromatic_index": float(fixed[1])}
    if dip := EPTA_DIP.fullmatch(name):
        epochs = float(dip["first"]), float(dip["last"])
        return ExponentialDip, {"chromatic_index": float(dip["index"]), "epoch_range": epochs}
    if jump := DM_JUMP_KEY.fullmatch(name):
        return _dm_jump(jump["frontend"], pulsar)
    if group := re.fullmatch(r"group_noise_(.+)", name):
        return PowerLawNoise, {"selection": groups_holding(group[1], pulsar)}
    # PPTA DR2 numbers its signals, and has its bands in the flag -B.
    if system := re.fullmatch(r"system_noise_\d+_(.+)", name):
        return PowerLawNoise, {"selection": Selection("group", (system[1],))}
    if bands := re.fullmatch(r"band_noise_(?:\d+|by_B_\d+CM)_(\d0)(\d0)?CM", name):
        values = tuple(f"{band}{unit}" for band in bands.groups() if band for unit in ("CM", "cm"))
        return PowerLawNoise, {"selection": Selection("b", values)}
    return None


def _dm_jump(label: str, pulsar: Pulsar) -> Meaning | None:
    """enterprise_extensions has one for each -fe flag. A backend's name will do too."""
    of_toas, of_dms = np.split(pulsar.backends, [pulsar.n_toas])
    if not pulsar.wideband:
        return None
    selection = Selection("fe", (label,), backends=tuple(distinct(of_dms)[0].tolist()))
    if not selection.mask(pulsar).any():
        selection = Selection(backends=tuple(of_dms[of_toas == label][:1].tolist()))
    chosen = selection.mask(pulsar)
    applied = pulsar.flags.get(PAR_DM_JUMP_FLAG, np.full(chosen.size, "0"))
    if len(values := set(applied[chosen].tolist())) != 1:
        return None  # it has no such TOAs, or the par file's DMJUMPs divide them
    return DmJump, {"selection": selection, "in_par_file": float(values.pop())}


def groups_holding(text: str, pulsar: Pulsar) -> Selection:
    """PPTA DR3 takes every -group that holds the text: CASPSR_40CM takes UWL_CASPSR_40CM too."""
    has_groups = "group" in pulsar.flags
    groups = distinct(pulsar.flags["group"] if has_groups else pulsar.backends)[0].tolist()
    values = tuple(group for group in groups if text in group) or (text,)
    return Selection("group", values) if has_groups else Selection(backends=values)


def ecorr_selection(label: str, backends: list[str]) -> Selection | None:
    """The TOAs of an ECORR that is named for a band or an era, and so crosses backends."""
    parkes = PARKES_ECORR.fullmatch(label)
    if not parkes:
        return OTHER_ECORRS.get(label.lower())
    is_wideband_receiver = bool(parkes["uwl"]) or (parkes["era"] or "").lower() == "uwl"
    return Selection(
        radio_mhz=PARKES_BANDS_MHZ.get((parkes["band"] or "").upper()),
        backends=tuple(name for name in backends if ("UWL" in name) == is_wideband_receiver),
    )
