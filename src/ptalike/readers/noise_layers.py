"""One pulsar's noise, built up from dictionaries of which the later win."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from ptalike.config.reading import ReadSettings
from ptalike.constants import REFERENCE_RADIO_FREQUENCY_MHZ
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.errors import InputError
from ptalike.readers.noise_keys import (
    CHROMATIC_NOISE,
    DM_NOISE,
    Term,
    checked_value,
    fixed_index_name,
    is_null,
    parse_term,
)

DISPERSION_CONSTANT = 2.41e-4
TEMPONEST_DM_SCALE = (
    math.sqrt(12) * math.pi / (REFERENCE_RADIO_FREQUENCY_MHZ**2 * DISPERSION_CONSTANT)
)
DEFAULT_CHROMATIC_INDEX = 4.0
OTHER_EQUAD = {"t2equad": "tnequad", "tnequad": "t2equad"}


class Entry(NamedTuple):
    """A term's value, the key that gave it, and its dictionary's rank. Rank 0 is Pulsar.noise."""

    value: float
    key: str
    rank: int


class NoiseLayers:
    """Collects terms for one pulsar. `unused` keys and `notes` are complete after `build`."""

    def __init__(self, pulsar: Pulsar, settings: ReadSettings) -> None:
        self.pulsar = pulsar
        self.settings = settings
        self.backends = distinct(pulsar.backends)[0].tolist()
        self.white: dict[str, dict[str, Entry]] = defaultdict(dict)
        self.processes: dict[str, dict[str, Entry]] = defaultdict(dict)
        self.unused: list[str] = []
        self.notes: list[str] = []
        self.rank = 0
        for backend, terms in pulsar.noise.white.items():
            self.white[backend] = self._own_entries(backend, asdict(terms))
        for process in pulsar.noise.processes:
            name = process.name
            while name in self.processes:
                name += "'"
            self.processes[name] = self._own_entries(name, asdict(process))
        self.own_names = dict(zip(self.processes, pulsar.noise.processes, strict=True))

    def _own_entries(self, owner: str, fields: dict[str, Any]) -> dict[str, Entry]:
        return {
            name: Entry(value, f"{self.pulsar.name}_{owner}_{name}", 0)
            for name, value in fields.items()
            if name != "name" and value is not None
        }

    def add(self, items: Iterable[tuple[str, str, Any]]) -> None:
        """Lay one dictionary's (key, key without the pulsar's name, value) over the earlier."""
        self.rank += 1
        entries: dict[Term, Entry] = {}
        for key, rest, raw in items:
            if is_null(raw):
                continue
            term = parse_term(rest, self.settings.bare_equad)
            if term is not None and term.is_white and term.owner:
                backend = self._backend(term.owner)
                term = Term(backend, term.parameter) if backend else None
            if term is None:
                self.unused.append(key)
                continue
            entry = Entry(checked_value(key, term, raw), key, self.rank)
            earlier = entries.setdefault(term, entry)
            if earlier.value != entry.value:
                raise InputError(f"{earlier.key} and {key} give one term two values")
        # Terms for all backends go first, so that a backend's own term replaces them.
        for term, entry in sorted(entries.items(), key=lambda item: bool(item[0].owner)):
            if term.is_white:
                self._set_white(term, entry, entries)
            else:
                self.processes[term.owner][term.parameter] = entry

    def _backend(self, spelled: str) -> str | None:
        if spelled in self.backends:
            return spelled
        matches = [name for name in self.backends if name.lower() == spelled.lower()]
        return matches[0] if len(matches) == 1 else None

    def _set_white(self, term: Term, entry: Entry, beside: dict[Term, Entry]) -> None:
        other = OTHER_EQUAD.get(term.parameter, "")
        has_both = Term(term.owner, other) in beside
        if has_both:
            self.notes.append("a backend is given an EQUAD in both conventions; both are added")
        if term.owner and Term("", term.parameter) in beside:
            self.notes.append("a backend's own white noise replaces that given for all backends")
        if term == Term("", "ecorr") and len(self.backends) > 1:
            self.notes.append("an ECORR given for all backends is applied to each on its own")
        for backend in [term.owner] if term.owner else self.backends:
            if not has_both:
                self.white[backend].pop(other, None)
            self.white[backend][term.parameter] = entry

    def build(self) -> PulsarNoise:
        white = {
            backend: WhiteNoise(**{name: entry.value for name, entry in entries.items()})
            for backend, entries in sorted(self.white.items())
        }
        if self.settings.white_noise_only:
            if any("log10_amplitude" in entries for entries in self.processes.values()):
                self.notes.append("red and chromatic noise is left out, as white_noise_only asks")
            return PulsarNoise(white)
        self._settle_chromatic()
        built = (self._process(name, entries) for name, entries in self.processes.items())
        # A fixed order, so that the order of a dictionary's keys cannot change a rounding.
        ordered = sorted(filter(None, built), key=lambda p: (p.chromatic_index, p.name))
        return PulsarNoise(white, tuple(ordered))

    def _settle_chromatic(self) -> None:
        """Join chrom_gp's keys to the cn_INDEX_gp process that they are another spelling of."""
        general = self.processes.get(CHROMATIC_NOISE)
        if not general:
            return
        fixed = [name for name in self.processes if name.startswith("cn_")]
        if "chromatic_index" in general:
            targets = [fixed_index_name(general["chromatic_index"].value)]
        elif "log10_amplitude" in general:
            targets = [fixed_index_name(DEFAULT_CHROMATIC_INDEX)]
            self.notes.append(
                f"chromatic noise is given no index, and takes {DEFAULT_CHROMATIC_INDEX:g}"
            )
        else:
            targets = fixed
        if not set(targets) & set(fixed):
            return
        for target in targets:
            for parameter, entry in general.items():
                earlier = self.processes[target].setdefault(parameter, entry)
                if earlier.rank == entry.rank and earlier.value != entry.value:
                    raise InputError(f"{earlier.key} and {entry.key} give one term two values")
                if entry.rank > earlier.rank:
                    self.processes[target][parameter] = entry
        del self.processes[CHROMATIC_NOISE]

    def _process(self, name: str, entries: dict[str, Entry]) -> PowerLawNoise | None:
        values = {parameter: entry.value for parameter, entry in entries.items()}
        if not {"log10_amplitude", "gamma"} <= values.keys() or values.get("harmonics") == 0:
            self.unused += [entry.key for entry in entries.values()]
            return None
        index = values.get("chromatic_index", _implied_index(name))
        is_from_dictionary = entries["log10_amplitude"].rank > 0
        scale = 1.0 if is_from_dictionary else values["scale"]
        if name == DM_NOISE:
            scale = self._dm_scale(scale, is_from_dictionary)
        if values["gamma"] < 0:
            self.notes.append(
                f"{name}_gamma is negative, so its spectrum rises with frequency; if the "
                "dictionary writes the power law as f^+gamma, change the sign"
            )
        if index != 0 and not (self.pulsar.radio_frequencies_mhz > 0).any():
            raise InputError(
                f"{entries['log10_amplitude'].key}: chromatic noise needs radio frequencies, "
                f"and {self.pulsar.name} has none"
            )
        return PowerLawNoise(
            log10_amplitude=values["log10_amplitude"],
            gamma=values["gamma"],
            name=self.own_names[name].name if name in self.own_names else name,
            chromatic_index=index,
            harmonics=int(values["harmonics"]) if "harmonics" in values else None,
            scale=scale,
        )

    def _dm_scale(self, own_scale: float, is_from_dictionary: bool) -> float:
        is_temponest = self.settings.dm_normalisation == "temponest"
        if is_from_dictionary and is_temponest:
            return TEMPONEST_DM_SCALE
        if is_from_dictionary:
            self.notes.append(
                "DM amplitudes are taken in enterprise's normalisation; for TempoNest's, as in "
                "EPTA DR2, set dm_normalisation to temponest"
            )
        elif is_temponest and own_scale == 1:
            self.notes.append(
                "its DM noise was fixed earlier in enterprise's normalisation, which "
                "dm_normalisation does not change; give the noise dictionary again"
            )
        return own_scale


def _implied_index(name: str) -> float:
    if name.startswith("cn_") and name.endswith("_gp"):
        return float(name.split("_")[1])
    return {DM_NOISE: 2.0, CHROMATIC_NOISE: DEFAULT_CHROMATIC_INDEX}.get(name, 0.0)
