"""The TOAs as arrays: which of them a par file keeps, and which its lines select."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ptalike.constants import DAY, BoolArray, FloatArray, LongArray, StrArray
from ptalike.errors import InputError
from ptalike.readers.text import parse_number
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.sites import find_site
from ptalike.readers.timing.tim_file import Toa

# START and FINISH are often a first and last TOA, printed with fewer digits.
ROUNDING_DAYS = 1e-3


@dataclass
class Selected:
    """A line that selects TOAs. `rest` is the line without the words that select."""

    label: str
    mask: BoolArray
    rest: Entry


class Toas:
    """`stated_mjd` is as in the tim file, and `mjd` has its time offsets. Both are site times."""

    def __init__(self, par: Par, toas: list[Toa]) -> None:
        self.par = par
        self.each = _within_start_and_finish(par, toas)
        first_lines = {toa.site: toa.line for toa in reversed(self.each)}
        by_code = {code: find_site(code, par, line) for code, line in first_lines.items()}
        self.observatories = {site.name: site for site in by_code.values()}
        self.sites = np.array([by_code[toa.site].name for toa in self.each])
        self.stated_mjd = np.array([np.longdouble(toa.mjd) for toa in self.each])
        self.offset_seconds = self.values("offset_seconds")
        self.unturned_seconds = np.zeros(len(self.each))
        self.radio_mhz = self.values("frequency_mhz")
        self.errors = 1e-6 * self.values("error_us")
        # A TOA may have a flag several times, and tempo2 matches any of its values.
        self._rows: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, toa in enumerate(self.each):
            for flag, values in toa.flags.items():
                for value in values:
                    self._rows[flag][value].append(row)
        self.flag_names = list(self._rows)

    def __len__(self) -> int:
        return len(self.each)

    @property
    def mjd(self) -> LongArray:
        return self.stated_mjd + self.offset_seconds / DAY

    def values(self, attribute: str) -> FloatArray:
        return np.array([getattr(toa, attribute) for toa in self.each], dtype=float)

    def flag(self, name: str) -> StrArray:
        return np.array([toa.flag(name) for toa in self.each])

    def has_flag(self, name: str) -> BoolArray:
        return np.array([name in toa.flags for toa in self.each])

    def flag_numbers(self, name: str) -> FloatArray:
        """Zero where a TOA lacks the flag."""
        if name not in self.flag_names:
            return np.zeros(len(self))
        return np.array([toa.flag_sum(name) for toa in self.each], dtype=float)

    def select(self, entry: Entry) -> Selected:
        kind = "".join(entry.words[:1]).lower()
        length = 3 if kind in ("mjd", "freq") else 2
        is_flag = kind.startswith("-") and parse_number(kind) is None
        if len(entry.words) < length or not (is_flag or kind in ("mjd", "freq", "tel", "name")):
            raise entry.line.error(
                f"{entry.name} should select TOAs by a flag, MJD, FREQ, TEL or NAME"
            )
        wanted = entry.words[1]
        if length == 3:
            values = self.mjd if kind == "mjd" else self.radio_mhz
            mask = self._between(values, float(entry.number(1)), float(entry.number(2)))
        elif kind == "tel":
            mask = self.sites == find_site(wanted, self.par, entry.line).name
        else:
            mask = np.zeros(len(self), dtype=bool)
            mask[self._matches(kind.lstrip("-"), wanted)] = True
        label = f"{entry.name} {' '.join(entry.words[:length])}"
        if not mask.any():
            self.par.notes.append(f"{label} matches no TOA")
        return Selected(label, mask, Entry(entry.line, entry.key, entry.words[length:]))

    def _between(self, values: FloatArray | LongArray, low: float, high: float) -> BoolArray:
        if self.par.tempo2:
            return (low <= values) & (values < high)
        values = values.astype(float)
        return (min(low, high) <= values) & (values <= max(low, high))

    def _matches(self, flag: str, wanted: str) -> list[int]:
        if flag == "name" and flag not in self.flag_names:
            return [
                row
                for row, toa in enumerate(self.each)
                if toa.name == wanted or (self.par.tempo2 and wanted in toa.name)
            ]
        if flag == "tim_jump" and flag not in self.flag_names:
            return [row for row, toa in enumerate(self.each) if str(toa.jump_block) == wanted]
        by_value = self._rows.get(flag, {})
        # A file retyped in another case still means its JUMPs; two cases in one file stay apart.
        return by_value.get(wanted) or [
            row
            for value, rows in by_value.items()
            if value.lower() == wanted.lower()
            for row in rows
        ]


def _within_start_and_finish(par: Par, toas: list[Toa]) -> list[Toa]:
    """tempo2 leaves out the TOAs beyond a START or FINISH whose fit flag is set."""
    kept = toas
    for key, sign in (("START", 1), ("FINISH", -1)):
        entry = par.get(key) if par.tempo2 else None
        if entry and entry.is_fitted:
            edge = float(entry.number())
            kept = [toa for toa in kept if sign * (float(toa.mjd) - edge) > -ROUNDING_DAYS]
    if not kept:
        raise InputError(f"{par.path}: no TOA lies between its START and FINISH")
    if len(kept) < len(toas):
        par.notes.append("TOAs outside the par file's START and FINISH are left out, as in tempo2")
    return kept
