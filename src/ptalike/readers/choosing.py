"""Keep the TOAs and pulsars that a user's selection asks for, and say what was kept."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from ptalike.config.selection import SelectionSettings
from ptalike.constants import DAY, YEAR, BoolArray, StrArray
from ptalike.data.cutting import keeping
from ptalike.data.pulsar import Pulsar, PulsarArray, distinct
from ptalike.data.selection import Selection
from ptalike.errors import InputError, raise_together
from ptalike.readers.sky import is_named
from ptalike.warning_kinds import SELECTION_MARK, listed

# Every pulsar has this flag, whatever its format.
BACKEND_FLAG = "backend"
MOST_LISTED = 100
# A fixed span may fall this far short of the TOAs', as one that was rounded does.
SPAN_SLACK = 0.99


class Choice:
    """A selection, checked against all the `pulsars` that it may be applied to."""

    def __init__(self, pulsars: Sequence[Pulsar], settings: SelectionSettings) -> None:
        self._settings = settings
        self._only, self._drop = _by_flag(settings.only), _by_flag(settings.drop)
        self._names = list(dict.fromkeys(pulsar.name for pulsar in pulsars))
        self._n_toas = sum(pulsar.n_toas for pulsar in pulsars)
        toas = [end for pulsar in pulsars for end in (pulsar.toas.min(), pulsar.toas.max())]
        self._whole_span = float(np.ptp(toas)) if toas else 0.0
        problems = [
            f"exclude: no pulsar is named {pattern}; there are {listed(self._names, MOST_LISTED)}"
            for pattern in settings.exclude
            if not any(is_named(pulsar, [pattern]) for pulsar in pulsars)
        ]
        for key, by_flag in (("only", self._only), ("drop", self._drop)):
            for flag, patterns in by_flag.items():
                problems += [f"{key}: {cause}" for cause in _unmatched(pulsars, flag, patterns)]
        raise_together(problems)
        if pulsars and all(map(self.excludes, pulsars)):
            raise InputError(f"exclude: no pulsar is left of {listed(self._names, MOST_LISTED)}")

    def excludes(self, pulsar: Pulsar) -> bool:
        return is_named(pulsar, self._settings.exclude)

    def cut(self, pulsar: Pulsar) -> Pulsar | None:
        """The pulsar itself if it loses nothing, and None if it loses everything."""
        if not (kept := self.kept(pulsar)).any():
            return None
        if kept.all():
            return pulsar
        cut = keeping(pulsar, kept)
        # The par file's NTOA and TRES were of all the TOAs.
        par_file = replace(pulsar.par_file, n_toas=None, rms_residual=None)
        return replace(cut, par_file=par_file, notes=(*pulsar.notes, _what_is_kept(pulsar, cut)))

    def array_of(self, pulsars: Sequence[Pulsar]) -> PulsarArray:
        """What is kept of them. Its one note, if anything was left out, says how much."""
        kept = [cut for cut in map(self.cut, pulsars) if cut]
        if not kept:
            raise self.nothing_left(pulsars)
        return self.with_span(PulsarArray(tuple(kept), self.summary(kept)))

    def summary(self, kept: Sequence[Pulsar]) -> tuple[str, ...]:
        names, n_toas = {pulsar.name for pulsar in kept}, sum(pulsar.n_toas for pulsar in kept)
        if n_toas == self._n_toas:
            return ()
        note = f"{SELECTION_MARK}{n_toas:,} of {self._n_toas:,} TOAs"
        if gone := [name for name in self._names if name not in names]:
            note += f", and none of {', '.join(gone)}"
        return (note,)

    def with_span(self, array: PulsarArray) -> PulsarArray:
        years = self._settings.fixed_span_years
        if years is None:
            return array
        span = self._whole_span if isinstance(years, str) else years * YEAR
        if span < SPAN_SLACK * array.observed_span:
            raise InputError(
                f"fixed_span_years: {span / YEAR:g} is shorter than the TOAs' "
                f"{array.observed_span / YEAR:.4g} years, so every red process would repeat within "
                "them; to leave TOAs out, set mjd"
            )
        return replace(array, fixed_span=span)

    def nothing_left(self, pulsars: Sequence[Pulsar]) -> InputError:
        pulsars = [pulsar for pulsar in pulsars if not self.excludes(pulsar)]
        mjd = np.concatenate([pulsar.toas for pulsar in pulsars]) / DAY
        radio = np.concatenate([p.radio_frequencies_mhz[: p.n_toas] for p in pulsars])
        bands = f"{radio.min():.0f} to {radio.max():.0f} MHz" if radio.any() else "none given"
        backends = listed(flag_values(pulsars, BACKEND_FLAG), MOST_LISTED) or "none named"
        return InputError(
            f"the selection matches no TOA. The data have MJD {mjd.min():.1f} to {mjd.max():.1f}; "
            f"radio frequencies: {bands}; backends: {backends}"
        )

    def kept(self, pulsar: Pulsar) -> BoolArray:
        if self.excludes(pulsar):
            return np.zeros(pulsar.toas.size, dtype=bool)
        ranges = Selection(radio_mhz=self._settings.radio_mhz, mjd=self._settings.mjd)
        kept = ranges.mask(pulsar)[: pulsar.n_toas]
        for flag, patterns in self._only.items():
            kept &= _matching(_labels(pulsar, flag), patterns)
        for flag, patterns in self._drop.items():
            kept &= ~_matching(_labels(pulsar, flag), patterns)
        # A wideband TOA's DM measurement goes with it.
        return np.tile(kept, 2) if pulsar.wideband else kept


def backends_of(pulsars: Iterable[Pulsar]) -> list[str]:
    return flag_values(pulsars, BACKEND_FLAG)


def _by_flag(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    patterns = defaultdict(list)
    for flag, pattern in pairs:
        patterns[flag.strip().lstrip("-").lower()].append(pattern)
    return dict(patterns)


def _labels(pulsar: Pulsar, flag: str) -> StrArray:
    """Each TOA's value of the flag, which is empty where the TOA lacks it."""
    if flag == BACKEND_FLAG:
        return pulsar.backends[: pulsar.n_toas]
    if flag not in pulsar.flags:
        return np.full(pulsar.n_toas, "")
    return np.asarray(pulsar.flags[flag], dtype=str)[: pulsar.n_toas]


def flag_values(pulsars: Iterable[Pulsar], flag: str) -> list[str]:
    found = {value for pulsar in pulsars for value in distinct(_labels(pulsar, flag))[0].tolist()}
    return sorted(found - {""})


def _matches(value: str, pattern: str) -> bool:
    return bool(value) and (value == pattern or fnmatchcase(value, pattern))


def _matching(labels: StrArray, patterns: Sequence[str]) -> BoolArray:
    values, of_toa = distinct(labels)
    return np.array([any(_matches(v, p) for p in patterns) for v in values.tolist()])[of_toa]


def _unmatched(pulsars: Sequence[Pulsar], flag: str, patterns: Sequence[str]) -> list[str]:
    if not (values := flag_values(pulsars, flag)):
        flags = {name for pulsar in pulsars for name in pulsar.flags}
        flags |= {BACKEND_FLAG} if backends_of(pulsars) else set()
        known = listed(sorted(flags - {flag}), MOST_LISTED) or "none"
        return [f"no TOA has the flag {flag}; the flags are {known}"]
    return [
        f"no value of {flag} matches {pattern}; its values are {listed(values, MOST_LISTED)}"
        for pattern in patterns
        if not any(_matches(value, pattern) for value in values)
    ]


def _what_is_kept(whole: Pulsar, cut: Pulsar) -> str:
    note = (
        f"{SELECTION_MARK}{cut.n_toas:,} of its {whole.n_toas:,} TOAs and "
        f"{cut.design.shape[1]} of its {whole.design.shape[1]} timing parameters"
    )
    gone = sorted({*backends_of([whole])} - {*backends_of([cut])})
    gone += sorted({t.name for t in whole.noise.terms} - {t.name for t in cut.noise.terms})
    return note + (f", and nothing of {', '.join(gone)}" if gone else "")
