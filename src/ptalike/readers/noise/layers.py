"""One pulsar's noise terms, collected from dictionaries of which the later win."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from ptalike.config.reading import ReadSettings
from ptalike.data.kernels import ConjunctionWind, KernelNoise
from ptalike.data.noise import (
    CHROMATIC_NOISE,
    RED_NOISE,
    SOLAR_WIND_NOISE,
    PowerLawNoise,
    PulsarNoise,
    SelectedWhiteNoise,
    WhiteNoise,
)
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.data.selection import Selection
from ptalike.data.wideband import dm_backend
from ptalike.errors import InputError
from ptalike.readers.noise.conventions import EPTA, PPTA_DR3, Convention, find_convention
from ptalike.readers.noise.keys import (
    ECORR_SIGNAL,
    NO_PARAMETER,
    Term,
    checked_value,
    fixed_index_name,
    is_null,
    parse_term,
    usual_name,
)
from ptalike.readers.noise.names import (
    DEFAULT_CHROMATIC_INDEX,
    ecorr_selection,
    groups_holding,
    meaning,
)

EQUADS = {"tempo2": "t2equad", "temponest": "tnequad"}
OTHER_EQUAD = {"t2equad": "tnequad", "tnequad": "t2equad"}
# Owners of white noise that stand for all of the TOAs' backends, and all of the DM measurements'.
GENERAL = ALL_BACKENDS, ALL_DM_BACKENDS = "", dm_backend("")
# A name such as dm_gp serves each kind of Gaussian process. The field for its size tells which.
PROCESS_SIZES = {
    "log10_amplitude": PowerLawNoise,
    "log10_sigma": KernelNoise,
    "log10_density_sigma": ConjunctionWind,
}
# A dictionary's key, the key without the pulsar's name, and its value.
Item = tuple[str, str, Any]


class Entry(NamedTuple):
    """A value, the key that gave it, and its dictionary's rank; 0 if it is from no dictionary."""

    value: Any
    key: str = ""
    rank: int = 0


@dataclass
class Draft:
    """A process, a delay or white noise on a selection, while its fields are being collected.

    `kind` is the record's class, if it is known yet. `implied` fields yield to `entries`.
    """

    name: str
    kind: type | None
    implied: dict[str, Any] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)

    @classmethod
    def of(cls, record: Any) -> "Draft":
        values = {each.name: getattr(record, each.name) for each in fields(record)}
        if isinstance(record, SelectedWhiteNoise):
            values |= given_terms(values.pop("noise"))
        entries = {key: Entry(value) for key, value in values.items() if value is not None}
        return cls(entries.pop("name").value, type(record), entries=entries)

    def set(self, name: str, entry: Entry) -> None:
        """A size of another kind of process replaces the process."""
        kind = PROCESS_SIZES.get(name)
        if self.kind in PROCESS_SIZES.values() and kind and kind is not self.kind:
            for size in self.entries.keys() & PROCESS_SIZES.keys():
                if (earlier := self.entries.pop(size)).rank == entry.rank > 0:
                    raise InputError(f"{earlier.key} and {entry.key} give {self.name} two models")
            self.kind = kind
        self.entries[name] = entry

    @property
    def values(self) -> dict[str, Any]:
        return self.implied | {name: entry.value for name, entry in self.entries.items()}


def given_terms(noise: WhiteNoise) -> dict[str, float]:
    """The terms that do something."""
    return {name: v for name, v in vars(noise).items() if v != getattr(WhiteNoise, name)}


class NoiseLayers:
    """Collects terms on top of `noise`. `declined` processes were given a null or zero count."""

    def __init__(
        self,
        pulsar: Pulsar,
        noise: PulsarNoise,
        settings: ReadSettings,
        convention: Convention | None,
    ) -> None:
        self.pulsar, self.settings, self.convention = pulsar, settings, convention
        self.backends: list[str] = distinct(pulsar.backends)[0].tolist()
        self.white: dict[str, dict[str, Entry]] = defaultdict(dict)
        self.drafts: dict[str, Draft] = {}
        self.declined: set[str] = set()
        self.red_harmonics = noise.red_harmonics
        self.unused: list[str] = []
        self.nulls: list[str] = []
        self.notes: list[str] = []
        self.rank = 0
        for backend, terms in noise.white.items():
            self.white[backend] = {name: Entry(v) for name, v in given_terms(terms).items()}
        for record in noise.terms:
            self.add_record(record)

    def add_record(self, record: Any) -> None:
        label = record.name
        while label in self.drafts:  # a Pulsar made in Python may repeat a name
            label += "'"
        self.drafts[label] = Draft.of(record)

    def draft(self, name: str) -> Draft:
        if name not in self.drafts:
            kind, implied = meaning(name, self.pulsar) or (None, {})
            self.drafts[name] = Draft(name, kind, dict(implied))
        return self.drafts[name]

    def add(self, items: Sequence[Item]) -> None:
        """Lay one dictionary over the earlier."""
        self.rank += 1
        entries: dict[Term, Entry] = {}
        is_eptas = find_convention([rest for _, rest, _ in items]) is EPTA
        for key, rest, raw in items:
            term = parse_term(rest, self.settings.bare_equad)
            if term and term.parameter == "t2equad" and is_eptas:
                term = Term(term.owner, EQUADS[self.settings.epta_equad])
            if is_null(raw) or NO_PARAMETER.fullmatch(rest):
                if term and term.parameter == "harmonics":
                    self.declined.add(term.owner)
                elif not NO_PARAMETER.fullmatch(rest):
                    self.nulls.append(key)
            elif term := term and self._placed(term):
                term, value = checked_value(key, term, raw)
                earlier = entries.setdefault(term, Entry(value, key, self.rank))
                if earlier.value != value:
                    raise InputError(f"{earlier.key} and {key} give one term two values")
            else:
                self.unused.append(key)
        # Terms for all backends go first, so that a backend's own term replaces them.
        for term, entry in sorted(entries.items(), key=lambda item: item[0].owner not in GENERAL):
            if term.is_white and self._backends_of(term.owner):
                self._set_white(term, entry, entries)
            else:
                draft = self.draft(term.owner)
                draft.set(term.parameter, entry)
                if term.parameter == "log10_amplitude":  # an earlier normalisation goes with it
                    draft.entries.pop("scale", None)
        self._join_chromatic_spellings()

    def _placed(self, term: Term) -> Term | None:
        """The term with its owner as this pulsar spells it; None if it has no such owner."""
        defined = [*self.drafts, *(usual_name(entry.name) for entry in self.settings.processes)]
        if not term.is_white:
            is_known = term.owner in defined or meaning(term.owner, self.pulsar)
            return self._as_its_kind_has_it(term) if is_known else None
        if self._backends_of(term.owner) or term.owner in defined:
            return term
        label = ECORR_SIGNAL.sub("", term.owner) if term.parameter == "ecorr" else term.owner
        backend = self._backend(label) if label else ""
        selection = None
        if label != term.owner and backend is None:
            selection = ecorr_selection(label, self.backends)
        if label and label != term.owner and self.convention is PPTA_DR3 and not selection:
            selection = groups_holding(label.removeprefix("group_"), self.pulsar)
        if selection is None:
            return None if backend is None else Term(backend, term.parameter)
        return self._selected(term, selection)

    def _as_its_kind_has_it(self, term: Term) -> Term | None:
        """log10_sigma is a bump's width, but the size of a process with a kernel."""
        is_process = self.draft(term.owner).kind in PROCESS_SIZES.values() or any(
            entry.name == term.owner and entry.is_kernel for entry in self.settings.processes
        )
        if term.parameter == "log10_sigma_days" and is_process:
            # Every analysis that frees red noise takes it for a power law.
            return None if term.owner == RED_NOISE else Term(term.owner, "log10_sigma")
        if term.parameter == "log10_density_sigma" and term.owner != SOLAR_WIND_NOISE:
            return None
        return term

    def _backends_of(self, owner: str) -> list[str]:
        of_toas, of_dms = np.split(self.pulsar.backends, [self.pulsar.n_toas])
        if owner == ALL_BACKENDS:
            return distinct(of_toas)[0].tolist()
        if owner == ALL_DM_BACKENDS and self.pulsar.wideband:
            return distinct(of_dms)[0].tolist()
        return [owner] if owner in self.backends else []

    def _backend(self, spelled: str) -> str | None:
        matches = [name for name in self.backends if name == spelled]
        matches = matches or [name for name in self.backends if name.lower() == spelled.lower()]
        return matches[0] if len(matches) == 1 else None

    def _selected(self, term: Term, selection: Selection) -> Term | None:
        """As with a backend, a key for TOAs that the pulsar lacks is only reported."""
        if not selection.mask(self.pulsar).any():
            return None
        self.drafts[term.owner] = Draft(term.owner, SelectedWhiteNoise, {"selection": selection})
        return term

    def _set_white(self, term: Term, entry: Entry, beside: dict[Term, Entry]) -> None:
        other = OTHER_EQUAD.get(term.parameter, "")
        has_both = Term(term.owner, other) in beside
        if has_both:
            self.notes.append("a backend is given an EQUAD in both conventions; both are added")
        if term.owner and Term("", term.parameter) in beside:
            self.notes.append("a backend's own white noise replaces that given for all backends")
        if term == Term("", "ecorr") and len(self.backends) > 1:
            self.notes.append("an ECORR given for all backends is applied to each on its own")
        for backend in self._backends_of(term.owner):
            if not has_both:
                self.white[backend].pop(other, None)
            self.white[backend][term.parameter] = entry

    def _join_chromatic_spellings(self) -> None:
        """Move chrom_gp's keys to the cn_INDEX_gp process that they are another spelling of."""
        general = self.drafts.get(CHROMATIC_NOISE)
        if not general or general.kind is not PowerLawNoise:
            return
        targets = [name for name in self.drafts if name.startswith("cn_")]
        if {"chromatic_index", "log10_amplitude"} & general.entries.keys():
            index = general.values.get("chromatic_index", DEFAULT_CHROMATIC_INDEX)
            targets = [name for name in targets if name == fixed_index_name(index)]
        for target in targets:
            entries = self.drafts[target].entries
            for parameter, entry in general.entries.items():
                earlier = entries.setdefault(parameter, entry)
                if earlier.rank == entry.rank > 0 and earlier.value != entry.value:
                    raise InputError(f"{earlier.key} and {entry.key} give one term two values")
                if entry.rank > earlier.rank:
                    entries[parameter] = entry
            if "log10_amplitude" in general.entries and general.entries["log10_amplitude"].rank:
                entries.pop("scale", None)
        if targets:
            del self.drafts[CHROMATIC_NOISE]
