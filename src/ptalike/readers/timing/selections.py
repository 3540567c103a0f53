"""Which TOAs a par file keeps, and which its JUMPs apply to."""

from collections.abc import Sequence

from ptalike.errors import InputError
from ptalike.readers.text import parse_number, plain_exponent
from ptalike.readers.timing.par_file import Entry, ParFile
from ptalike.readers.timing.tim_file import Toa

# START and FINISH are often a first and last TOA, printed with fewer digits.
ROUNDING_DAYS = 1e-3


def within_start_and_finish(par: ParFile, toas: list[Toa]) -> list[Toa]:
    """tempo2 leaves out the TOAs beyond a START or FINISH whose fit flag is set."""
    kept = toas
    for key, sign in (("START", 1), ("FINISH", -1)):
        entry = par.find(key)
        if par.tempo2 and entry and entry.is_fitted:
            edge = parse_number(entry.words[0])
            if edge is None:
                raise entry.line.error(f"{key} should be a number")
            kept = [toa for toa in kept if sign * (float(toa.mjd) - edge) > -ROUNDING_DAYS]
    if not kept:
        raise InputError(f"{par.path}: no TOA lies between its START and FINISH")
    if len(kept) < len(toas):
        par.notes.append("TOAs outside the par file's START and FINISH are left out, as in tempo2")
    return kept


def mark_selections(par: ParFile, toas: Sequence[Toa]) -> list[list[str]]:
    """Give each selection by flag or name a flag of its own; returns those of each TOA.

    PINT keeps one value of a flag, where a TOA may have several and tempo2 matches any.
    """
    marks: list[list[str]] = [[] for _ in toas]
    kept = []
    for number, entry in enumerate(par.selections):
        kind = "".join(entry.words[:1]).lower()
        length = 3 if kind in ("mjd", "freq") else 2
        if len(entry.words) < length or not (
            kind in ("mjd", "freq", "tel", "name") or _is_flag(kind)
        ):
            raise entry.line.error(
                f"{entry.key} should select TOAs by a flag, MJD, FREQ, TEL or NAME"
            )
        selector, rest = [kind, *entry.words[1:length]], _value_and_fit(par, entry, length)
        if length == 3:
            selector = [plain_exponent(word) for word in selector]
        elif kind != "tel":
            chosen = _matches(kind, selector[1], toas, par.tempo2)
            if not chosen:
                par.notes.append(f"{entry.key} {' '.join(entry.words[:2])} matches no TOA")
                continue
            for index in chosen:
                marks[index].append(f"-selection{number} 1")
            selector = [f"-selection{number}", "1"]
        kept.append(Entry(entry.line, entry.key, selector + rest))
    par.selections = kept
    return marks


def _is_flag(word: str) -> bool:
    return word.startswith("-") and parse_number(word) is None


def _value_and_fit(par: ParFile, entry: Entry, length: int) -> list[str]:
    rest = entry.words[length:]
    if not rest:
        return ["0", "1" if par.tempo2 else "0"]  # tempo2 fits a JUMP that has no value yet
    if parse_number(rest[0]) is None:
        raise entry.line.error(f"{entry.key}'s value should be a number (got {rest[0][:40]!r})")
    return [plain_exponent(rest[0]), "1" if rest[1:2] == ["1"] else "0"]


def _matches(kind: str, wanted: str, toas: Sequence[Toa], tempo2: bool) -> list[int]:
    flag = kind.lstrip("-")
    if flag == "name":
        return [
            i for i, toa in enumerate(toas) if toa.name == wanted or (tempo2 and wanted in toa.name)
        ]
    if flag == "tim_jump" and not any(flag in toa.flags for toa in toas):
        return [i for i, toa in enumerate(toas) if str(toa.jump_block) == wanted]
    exact = [i for i, toa in enumerate(toas) if wanted in toa.flags.get(flag, ())]
    # A file retyped in another case still means its JUMPs; two cases in one file stay apart.
    return exact or [
        i for i, toa in enumerate(toas) if wanted.lower() in map(str.lower, toa.flags.get(flag, ()))
    ]
