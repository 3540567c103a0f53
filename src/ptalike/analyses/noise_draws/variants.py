"""A pulsar's noise model, and the models that differ from it by one term or one count."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ptalike.data.delays import AnnualDelay, MeanSolarWind
from ptalike.data.noise import CHROMATIC_NOISE, RED_NOISE, SOLAR_WIND_NOISE, PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import ALL_TOAS
from ptalike.errors import InputError
from ptalike.model.single_pulsar import ABSENT
from ptalike.readers.noise.names import meaning

# These stand for all of a pulsar's ECORRs, and all of its EQUADs.
WHITE_KINDS = ("ecorr", "equad")
# hf_noise gets this many times the harmonics of other candidates.
HIGH_FREQUENCIES = 4
# Below this spread of radio frequencies, a chromatic term cannot be told from an achromatic one.
SMALLEST_RATIO = 1.05
STARTS: dict[type, dict[str, float]] = {
    PowerLawNoise: {"log10_amplitude": ABSENT, "gamma": 0.0},
    MeanSolarWind: {"density": 4.0},
    AnnualDelay: {"log10_amplitude": -9.0, "phase": 1.0},
}


@dataclass(frozen=True, eq=False)
class Variant:
    """The pulsar with its own frequencies, less the `WHITE_KINDS` in `without`."""

    pulsar: Pulsar
    without: tuple[str, ...] = ()

    def plus(self, term: Any) -> "Variant":
        kind = "processes" if isinstance(term, PowerLawNoise) else "delays"
        pulsar = self.pulsar.with_sun() if _is_wind(term) else self.pulsar
        terms: dict[str, Any] = {kind: (*getattr(pulsar.noise, kind), term)}
        noise = replace(pulsar.noise, **terms)
        if term.name == RED_NOISE:
            noise = replace(noise, red_harmonics=None)
        return replace(self, pulsar=replace(pulsar, noise=noise))

    def minus(self, name: str) -> "Variant":
        if name in WHITE_KINDS:
            return replace(self, without=(*self.without, name))
        noise = self.pulsar.noise
        kept: dict[str, Any] = {
            kind: tuple(term for term in getattr(noise, kind) if term.name != name)
            for kind in ("processes", "kernels", "delays")
        }
        kept |= {"red_harmonics": 0} if name == RED_NOISE else {}
        return replace(self, pulsar=replace(self.pulsar, noise=replace(noise, **kept)))

    def with_harmonics(self, name: str, count: int) -> "Variant":
        processes = tuple(
            replace(each, harmonics=count, highest_frequency=None) if each.name == name else each
            for each in self.pulsar.noise.processes
        )
        noise = replace(self.pulsar.noise, processes=processes)
        return replace(self, pulsar=replace(self.pulsar, noise=noise))


def candidate_terms(pulsar: Pulsar, names: tuple[str, ...], harmonics: int) -> list[Any]:
    """Those that the pulsar lacks, and that its data could show."""
    has = {CHROMATIC_NOISE if t.name.startswith("cn_") else t.name for t in pulsar.noise.terms}
    terms = []
    for name in dict.fromkeys(names):
        kind, fields = meaning(name, pulsar) or (object, {})
        if kind not in STARTS:
            raise InputError(
                f"candidates: unknown {name!r}; choose from red_noise, dm_gp, chrom_gp, gp_sw, "
                "hf_noise, band_noise_low, band_noise_mid, band_noise_high, group_noise_GROUP, "
                "n_earth and dm1yr, or add a term of your own with processes"
            )
        if kind is PowerLawNoise:
            count = harmonics * (HIGH_FREQUENCIES if name == "hf_noise" else 1)
            fields = fields | {"harmonics": count, "span": pulsar.span}
        term = kind(name=name, **STARTS[kind], **fields)
        if name not in has and _could_show(pulsar, term):
            terms.append(term)
    return terms


def _is_wind(term: Any) -> bool:
    return isinstance(term, MeanSolarWind) or term.name == SOLAR_WIND_NOISE


def _could_show(pulsar: Pulsar, term: Any) -> bool:
    if _is_wind(term):
        has_radio = bool(pulsar.radio_frequencies_mhz.any())
        return has_radio and pulsar.with_sun().sun_distances is not None
    if term.selection != ALL_TOAS:
        return 0 < term.selection.mask(pulsar).sum() < pulsar.n_toas
    radio = pulsar.radio_frequencies_mhz[pulsar.radio_frequencies_mhz > 0]
    is_spread = radio.max(initial=0.0) > SMALLEST_RATIO * radio.min(initial=np.inf)
    return not term.chromatic_index or is_spread or pulsar.wideband
