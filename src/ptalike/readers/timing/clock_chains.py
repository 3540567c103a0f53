"""tempo2's clock files, and its choice of a chain of them from one clock to another.

A file's first line names the two clocks that it joins, and perhaps a badness. Its name is not used.
"""

import codecs
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from ptalike.constants import DAY, BoolArray, FloatArray
from ptalike.errors import InputError

NUMBER = rb"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
HEADER = re.compile(rb"#[ \t]*(\S+)[ \t]+(\S+)(?:[ \t]+(%b))?" % NUMBER)
ROW = re.compile(rb"^[ \t]*(%b)[ \t]+(%b)(?![^\s#])" % (NUMBER, NUMBER), re.M)
STARTS_LIKE_A_ROW = re.compile(rb'^[ \t"]*[0-9]{5}', re.M)
# A long record often ends with one row in the far future, which is no measurement.
FEWEST_RECORDED_ROWS = 30
PLACEHOLDER_GAP_DAYS = 1000
# The IPTA's gps2utc.clk ends at UTC(USNO), which PINT takes for UTC and tempo2 cannot leave. With
# this badness it yields to tempo2's own links from GPS, but not to its last resorts of 100.
USNO_BADNESS = 10.0


@dataclass(frozen=True)
class Link:
    """One file: the seconds from clock `start` to clock `end`, between MJD `first` and `last`."""

    path: Path
    start: str
    end: str
    badness: float
    first: float
    last: float

    def covers(self, mjd: FloatArray) -> BoolArray:
        return (self.first <= mjd) & (mjd <= self.last)

    def seconds(self, mjd: FloatArray, notes: list[str]) -> FloatArray:
        """Linear between the rows, and constant beyond them."""
        dates, values, n_unread = self._rows
        if n_unread > 0:
            notes.append(
                f"clock file {self.path.name} has {n_unread} lines that are not an MJD and a "
                "correction, which are skipped; mend them"
            )
        for row in np.flatnonzero(np.diff(dates) < 0):
            if ((dates[row + 1] < mjd) & (mjd < dates[row])).any():
                raise InputError(
                    f"{self.path}: MJD {dates[row + 1]:.10g} follows {dates[row]:.10g}, and TOAs "
                    "lie between them; put its rows in order"
                )
        is_record = dates.size > FEWEST_RECORDED_ROWS
        last = (
            dates[-2] if is_record and dates[-1] - dates[-2] > PLACEHOLDER_GAP_DAYS else self.last
        )
        if mjd.max() > last or mjd.min() < self.first:
            notes.append(
                f"clock file {self.path.name} runs from MJD {self.first:.0f} to {last:.0f}, and is "
                "extrapolated to TOAs beyond; use a newer file"
            )
        order = np.argsort(dates, kind="stable")
        return np.interp(mjd, dates[order], values[order])

    @cached_property
    def _rows(self) -> tuple[FloatArray, FloatArray, int]:
        content = _content(self.path)
        dates, values = np.array(ROW.findall(content), dtype=float).T
        return dates, values, len(STARTS_LIKE_A_ROW.findall(content)) - int((dates >= 1e4).sum())


# Each link of a chain has the sign with which it is added.
Chain = list[tuple[Link, int]]


def read_links(files: Iterable[Path]) -> list[Link]:
    """In order of name, which settles ties. Only the ends of each file are parsed."""
    links = []
    for path in sorted((file for file in files if file.suffix == ".clk"), key=lambda f: f.name):
        content = _content(path)
        header, first = HEADER.match(content), ROW.search(content)
        if not (header and first):
            continue
        position = len(content)
        while not (last := ROW.match(content, position)):
            position = content.rfind(b"\n", 0, position - 1) + 1
        start, end = (clock_name(word.decode("latin-1")) for word in header.group(1, 2))
        badness = float(header[3] or 1)
        if (start, end) == ("UTC(GPS)", "UTC(USNO)"):
            end, badness = "UTC", badness + USNO_BADNESS
        links.append(Link(path, start, end, badness, float(first[1]), float(last[1])))
    return links


def clock_name(text: str) -> str:
    """In capitals, with the year of a BIPM realisation in full."""
    if year := re.fullmatch(r"TT\(BIPM([0-9]{2})\)", text.upper()):
        return f"TT(BIPM{'19' if year[1] >= '90' else '20'}{year[1]})"
    return text.upper()


def _content(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    return raw.removeprefix(codecs.BOM_UTF8).replace(b"\r", b"\n").lstrip()


def best_chain(links: Sequence[Link], start: str, end: str) -> Chain | None:
    """That of least total badness, by Dijkstra's algorithm. A link can be taken either way."""
    # Of equally near clocks, tempo2 takes the one that its files name first.
    waiting = list(dict.fromkeys(clock for link in links for clock in (link.end, link.start)))
    reached: dict[str, tuple[float, Chain]] = {start: (0.0, [])}
    while near := [clock for clock in waiting if clock in reached]:
        clock = min(near, key=lambda name: reached[name][0])
        badness, chain = reached[clock]
        if clock == end:
            return chain
        waiting.remove(clock)
        for link in links:
            if clock in (link.start, link.end):
                other, sign = (link.end, 1) if clock == link.start else (link.start, -1)
                if other not in reached or badness + link.badness < reached[other][0]:
                    reached[other] = badness + link.badness, [*chain, (link, sign)]
    return None


def follow_chains(
    links: Sequence[Link], start: str, mjd: FloatArray, notes: list[str]
) -> FloatArray:
    """Seconds from clock `start` to UTC; NaN on dates that no chain covers.

    As in tempo2, the chain chosen for one TOA serves every later-listed TOA that it covers.
    """
    seconds = np.full(mjd.size, np.nan)
    covered = np.array([link.covers(mjd) for link in links])
    waiting = np.ones(mjd.size, dtype=bool)
    unjoined = np.zeros(mjd.size, dtype=bool)
    while (waiting & ~unjoined).any():
        usable = covered[:, np.argmax(waiting & ~unjoined)]
        chain = best_chain(list(compress(links, usable)), start, "UTC")
        if chain is None:
            unjoined |= (usable == covered.T).all(axis=1)
            continue
        rows = waiting & np.all([link.covers(mjd) for link, _ in chain], axis=0)
        total = np.zeros(rows.sum())
        for link, sign in chain:
            dates = np.clip(mjd[rows] + total / DAY, link.first, link.last)
            total += sign * link.seconds(dates, notes)
        seconds[rows], waiting = total, waiting & ~rows
    return seconds
