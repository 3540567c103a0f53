"""The noise lines of par and tim files, in tempo2's, TempoNest's and PINT's spellings."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ptalike.config.processes import MAX_SUBHARMONIC_RATIO, MAX_SUBHARMONICS
from ptalike.constants import DAY, YEAR, BoolArray, FloatArray, StrArray
from ptalike.data import noise as kinds
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.selection import Selection
from ptalike.data.wideband import PAR_DM_JUMP_FLAG, SECONDS_PER_DM, dm_backend
from ptalike.readers.text import parse_number
from ptalike.readers.timing.offsets import dm_jumps
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.selections import Selected, Toas

NOISE_KEYS = (
    r"(T2|DM)?(EFAC|EQUAD)[0-9]*|ECORR[0-9]*|ESCORR|RNAMP|RNIDX|PLREDFREQ|WHITE_NOISE_MODEL"
    r"|(ADD)?TN(?!SHAPELET)\w+|SWGP\w+|TDSW\w+"
)
EFAC_KEYS = r"(T2)?EFAC[0-9]*|TNEF|TNGLOBALEF|GLOBAL_EFAC"
EQUAD_KEYS = r"(T2)?EQUAD[0-9]*"
# A process's name, the start of its keys, its chromatic index, and PINT's default harmonics.
PROCESSES = (
    (kinds.RED_NOISE, "TNRED", 0.0, 30),
    (kinds.DM_NOISE, "TNDM", 2.0, 30),
    (kinds.CHROMATIC_NOISE, "TNCHROM", 4.0, 30),
    (kinds.SOLAR_WIND_NOISE, "TNSW", 2.0, 100),
    (kinds.SOLAR_WIND_NOISE, "SWGP", 2.0, 100),
)
# TEMPO's RNAMP is in µs √yr. PINT's year has 365.24 days here.
RNAMP_UNIT = 2 * np.pi * np.sqrt(3) * 1e-6
TEMPO2_RNAMP_HARMONICS = 100
WhiteTerms = tuple[dict[str, WhiteNoise], list[SelectedWhiteNoise]]


class NoiseLines:
    """`flags` gains an entry for each selection that none of the TOAs' own flags describes."""

    def __init__(self, par: Par, toas: Toas, backends: StrArray, flags: dict[str, StrArray]):
        self.par, self.toas, self.backends, self.flags = par, toas, backends, flags

    def read(self, tim_lines: list[Entry], wideband: bool) -> PulsarNoise:
        white, selected = self._white_noise(tim_lines)
        if wideband:
            of_dm = self._dm_noise()
            white, selected = white | of_dm[0], selected + of_dm[1]
        selected = [replace(s, name=f"{s.name}_{n}") for n, s in enumerate(selected, 1)]
        processes = [*self._power_laws(), *self._confined_power_laws()]
        if wideband and (jumps := dm_jumps(self.par, self.toas)).any():
            self.flags[PAR_DM_JUMP_FLAG] = jumps.astype(str)
        unused = {entry.key for entry in self.par.unused()}
        left = [e for e in self.par.every(NOISE_KEYS) if e.key in unused and _is_set(e)]
        if left:
            names = ", ".join(dict.fromkeys(entry.name for entry in left))
            self.par.notes.append(f"the par file's noise lines {names} are not modelled")
        return PulsarNoise(white, tuple(processes), tuple(selected))

    def selections(self, entries: list[Entry]) -> list[tuple[Selected, float]]:
        """Lines that match TOAs, with their values. One with no selection is for all TOAs."""
        found = []
        for entry in entries:
            if parse_number("".join(entry.words[:1])) is None:
                selected = self.toas.select(entry)
            else:
                selected = Selected(entry.name, np.ones(len(self.toas), dtype=bool), entry)
            value = float(selected.rest.number())
            if entry.key.endswith("EQ"):  # a logarithm, of seconds
                if value > 0:
                    raise entry.line.error(f"{entry.name} should be log10 of seconds")
                value = 1e6 * 10**value if value else 0.0
            elif value < 0 or (value == 0 and "EF" in entry.key and "GLOBAL" not in entry.key):
                raise entry.line.error(f"{entry.name} should be positive")
            if selected.mask.any() and value:
                found.append((selected, value))
        return found

    def product(self, entries: list[Entry]) -> FloatArray:
        total = np.ones(len(self.toas))
        for selected, value in self.selections(entries):
            total[selected.mask] *= value
        return total

    def quadrature(self, entries: list[Entry]) -> FloatArray:
        total = np.zeros(len(self.toas))
        for selected, value in self.selections(entries):
            total[selected.mask] += value**2
        return np.sqrt(total)

    def _white_noise(self, tim_lines: list[Entry]) -> WhiteTerms:
        par = self.par
        equads = par.every(EQUAD_KEYS) + [e for e in tim_lines if e.key == "T2EQUAD"]
        efacs = par.every(EFAC_KEYS) + [e for e in tim_lines if e.key != "T2EQUAD"]
        after_efac = par.every("TNEQ")
        if not par.tempo2:  # to PINT a TNEQ is an EQUAD, and gives way to one on the same TOAs
            taken = [entry.words[:2] for entry in equads]
            equads += [entry for entry in after_efac if entry.words[:2] not in taken]
            after_efac = []
        overall = self.quadrature(par.every("TNGLOBALEQ")) * self.product(par.every("TNEF"))
        terms = {
            "efac": self.product(efacs),
            "t2equad": 1e-6 * self.quadrature(equads),
            "tnequad": 1e-6 * np.hypot(self.quadrature(after_efac), overall),
        }
        return self._by_backend(terms, par.every("(TN)?ECORR[0-9]*"))

    def _dm_noise(self) -> WhiteTerms:
        """As in PINT, a DM's variance is DMEFAC² (σ² + DMEQUAD²)."""
        terms = {
            "efac": self.product(self.par.every("DMEFAC[0-9]*")),
            "t2equad": SECONDS_PER_DM * self.quadrature(self.par.every("DMEQUAD[0-9]*")),
        }
        white, selected = self._by_backend(terms, [])
        backends = tuple(map(dm_backend, np.unique(self.backends).tolist()))
        return {dm_backend(name): noise for name, noise in white.items()}, [
            replace(s, selection=replace(s.selection, backends=backends)) for s in selected
        ]

    def _by_backend(self, terms: dict[str, FloatArray], ecorrs: list[Entry]) -> WhiteTerms:
        """From each term's value at every TOA. What is no whole backend's becomes a selection."""
        white: dict[str, dict[str, float]] = defaultdict(dict)
        selected = []
        members = {str(name): self.backends == name for name in np.unique(self.backends)}
        for term, values in terms.items():
            left = values != getattr(WhiteNoise(), term)
            for backend, rows in members.items():
                if left[rows].all() and np.ptp(values[rows]) == 0:
                    white[backend][term] = float(values[rows][0])
                    left[rows] = False
            for value in np.unique(values[left]).tolist():
                selected.append(self._selected(left & (values == value), term, value))
        for line, value in self.selections(ecorrs):
            backend = str(self.backends[line.mask][0])
            if np.array_equal(line.mask, members[backend]) and "ecorr" not in white[backend]:
                white[backend]["ecorr"] = 1e-6 * value
            else:
                selected.append(self._selected(line.mask, "ecorr", 1e-6 * value))
        return {backend: WhiteNoise(**its) for backend, its in white.items() if its}, selected

    def _selected(self, mask: BoolArray, term: str, value: float) -> SelectedWhiteNoise:
        return SelectedWhiteNoise("par", self._selection(mask), WhiteNoise(**{term: value}))

    def _selection(self, mask: BoolArray) -> Selection:
        if mask.all():
            return Selection()
        for flag, labels in self.flags.items():
            label = str(labels[mask][0])
            if label and np.array_equal(labels == label, mask):
                return Selection(flag, (label,))
        flag = f"par_selection_{len(self.flags) - len(self.toas.flag_names) + 1}"
        self.flags[flag] = np.where(mask, "1", "")
        return Selection(flag, ("1",))

    def _power_laws(self) -> list[PowerLawNoise]:
        par, found = self.par, {}
        for name, prefix, index, pint_harmonics in PROCESSES:
            harmonics = pint_harmonics if not par.tempo2 else None
            amplitude, tempo = par.get(f"{prefix}AMP"), par.get("RNAMP")
            if amplitude and amplitude.number():
                log10_amplitude = amplitude.number()
                gamma = amplitude.require(par.get(f"{prefix}GAM"), f"{prefix}GAM").number()
                par.every("RNIDX" if name == kinds.RED_NOISE else "")
            elif name == kinds.RED_NOISE and tempo and tempo.number() > 0:
                year = YEAR if par.tempo2 else 365.24 * DAY
                log10_amplitude = np.log10(tempo.number() * RNAMP_UNIT / year)
                gamma = -tempo.require(par.get("RNIDX"), "RNIDX").number()
                harmonics = harmonics or TEMPO2_RNAMP_HARMONICS
            else:
                par.every(f"{prefix}(GAM|C|FLOW|FLOG|FLOG_FACTOR|TSPAN)")
                continue
            if name == kinds.CHROMATIC_NOISE:
                index = float(par.number("TNCHROMIDX", 0 if par.tempo2 else index))
            span = float(par.number(f"{prefix}TSPAN")) * YEAR
            if lowest := float(par.number(f"{prefix}FLOW")):  # log10 of the first frequency × span
                span = float(np.ptp(self.toas.mjd)) * DAY / 10**lowest
            subharmonics, ratio = _subharmonics(par, prefix)
            found[name] = PowerLawNoise(
                float(log10_amplitude),
                float(gamma),
                name,
                index,
                _count(par.get(f"{prefix}C")) or harmonics,
                kinds.TEMPONEST_DM_SCALE if par.tempo2 and name == kinds.DM_NOISE else 1.0,
                span or "pulsar",
                subharmonics=subharmonics,
                subharmonic_ratio=ratio,
            )
        return list(found.values())

    def _confined_power_laws(self) -> list[PowerLawNoise]:
        """TempoNest's band and group noise: a selection, an amplitude, an index and a count."""
        found = []
        for entry in self.par.every("TNBANDNOISE|TNGROUPNOISE"):
            if entry.key == "TNBANDNOISE":
                low, high = float(entry.number(0)), float(entry.number(1))
                name = f"band_noise_{low:g}_{high:g}"
                mask = (low < self.toas.radio_mhz) & (self.toas.radio_mhz < high)
            else:
                mask, name = self.toas.select(entry).mask, f"group_noise_{entry.words[1]}"
            values = float(entry.number(2)), float(entry.number(3))
            if mask.any():
                process = PowerLawNoise(*values, name, harmonics=_count(entry, 4), span="pulsar")
                found.append(replace(process, selection=self._selection(mask)))
            elif entry.key == "TNBANDNOISE":
                self.par.notes.append(f"{entry.name} {low:g} {high:g} matches no TOA")
        return found


def _subharmonics(par: Par, prefix: str) -> tuple[int, float]:
    """The number of frequencies below the first harmonic, and the ratio between them."""
    count, ratio = par.get(f"{prefix}FLOG"), par.get(f"{prefix}FLOG_FACTOR")
    if not count or not count.number():
        return 0, PowerLawNoise.subharmonic_ratio
    if count.number() not in range(MAX_SUBHARMONICS + 1):
        raise count.line.error(f"{count.name} should be a whole number up to {MAX_SUBHARMONICS}")
    if ratio and not 1 < ratio.number() <= MAX_SUBHARMONIC_RATIO:
        raise ratio.line.error(
            f"{ratio.name} should be above 1, and at most {MAX_SUBHARMONIC_RATIO}"
        )
    return int(count.number()), float(ratio.number()) if ratio else PowerLawNoise.subharmonic_ratio


def _count(entry: Entry | None, place: int = 0) -> int | None:
    if entry and not 0 <= entry.number(place) < 1e5:
        raise entry.line.error(f"{entry.name} should give a number of harmonics")
    return int(entry.number(place)) or None if entry else None


def _is_set(entry: Entry) -> bool:
    return parse_number("".join(entry.words[:1])) != 0
