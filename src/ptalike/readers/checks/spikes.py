"""Find the dates on which a pulsar's residuals jump, and those that several pulsars share.

A wrong entry in a clock file moves every TOA of one day. That adds little to the χ² of thousands
of TOAs, but it is common to the pulsars, as a background is.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from ptalike.constants import DAY, FloatArray, IntArray
from ptalike.data.pulsar import Pulsar
from ptalike.misfits import SPIKE_MARK
from ptalike.model.white_noise import WhiteCovariance
from ptalike.solvers.goodness import OffsetFit

# In standard deviations. The published data of NANOGrav and PPTA have days that reach 6.
CLEAR_SCORE = 7.0
SUSPECT_SCORE = 5.0
TRIED_SCORE = 4.0
# A date is shared if this many pulsars have a clear spike on it, or this many a suspect one.
SHARED_BY_CLEAR, SHARED_BY_SUSPECT = 2, 3
MOST_SPIKES = 10
# With fewer days, the scatter of their scores is unknown, and a spike cannot be told from it.
FEWEST_DAYS = 10
NEIGHBOURS = np.array([1.0, 1.0, 0.0, 1.0, 1.0])
MICROSECOND = 1e-6


class Spike(NamedTuple):
    """The offset in seconds of all the TOAs of one day, and that offset over its error."""

    mjd: int
    offset: float
    score: float

    @property
    def is_clear(self) -> bool:
        return abs(self.score) > CLEAR_SCORE

    def __str__(self) -> str:
        size = f"{self.offset / MICROSECOND:+.3g} µs, {abs(self.score):.0f} standard deviations"
        return f"{SPIKE_MARK} {self.mjd} ({size})"


def observing_days(pulsar: Pulsar) -> tuple[IntArray, sparse.csc_array]:
    """The MJDs that have TOAs, and a column for each that is 1 at its TOAs."""
    rows = np.arange(pulsar.n_toas)
    days, of_toa = np.unique((pulsar.toas[rows] / DAY).astype(int), return_inverse=True)
    shape = pulsar.toas.size, days.size
    return days, sparse.csc_array((np.ones(rows.size), (rows, of_toa)), shape)


def may_have_spike(pulsar: Pulsar, white: WhiteCovariance) -> bool:
    """A quick screen: does any day's mean stand out from its neighbours', for white noise alone?"""
    days, groups = observing_days(pulsar)
    if days.size < FEWEST_DAYS:
        return False
    weights, sums = (groups.T @ white.solve(np.column_stack([pulsar.is_toa, pulsar.residuals]))).T
    if (weights <= 0).any():  # overlapping ECORR epochs that straddle midnight can do this
        return True
    near_weights, near_sums = (np.convolve(each, NEIGHBOURS, "same") for each in (weights, sums))
    contrasts = sums / weights - near_sums / near_weights
    return bool((contrasts**2 > SUSPECT_SCORE**2 * (1 / weights + 1 / near_weights)).any())


def find_spikes(fit: OffsetFit, days: IntArray) -> list[Spike]:
    """Fit a free offset to each outlying day, worst first, and return the significant ones.

    A spike inflates the fitted red noise and the scatter, so the scatter is measured last.
    """
    freed: list[Spike] = []
    while len(freed) < MOST_SPIKES and np.count_nonzero(fit.scores) >= FEWEST_DAYS:
        day = int(np.abs(fit.scores).argmax())
        if abs(fit.scores[day]) < TRIED_SCORE:
            break
        freed.append(Spike(int(days[day]), *fit.free(day)))
    scatter = _scatter(fit.scores) if freed else 1.0
    spikes = (spike._replace(score=spike.score / scatter) for spike in freed)
    return [spike for spike in spikes if abs(spike.score) > SUSPECT_SCORE]


def _scatter(scores: FloatArray) -> float:
    """A robust standard deviation, at least 1, so that underestimated errors make no spikes."""
    measured = np.abs(scores[scores != 0])
    return max(1.0, float(np.median(measured) / ndtri(0.75))) if measured.size else 1.0


def shared_spikes(spikes: Mapping[str, Sequence[Spike]]) -> list[dict[str, Spike]]:
    """For each shared date, every pulsar's largest spike within a day of it."""
    left = [(name, spike) for name, own in spikes.items() for spike in own]
    left.sort(key=lambda entry: -abs(entry[1].score))
    dates = []
    while left:
        mjd = left[0][1].mjd
        near: dict[str, Spike] = {}
        for name, spike in left:
            if abs(spike.mjd - mjd) <= 1:
                near.setdefault(name, spike)
        left = [(name, spike) for name, spike in left if abs(spike.mjd - mjd) > 1]
        n_clear = sum(spike.is_clear for spike in near.values())
        if n_clear >= SHARED_BY_CLEAR or len(near) >= SHARED_BY_SUSPECT:
            dates.append(near)
    return dates


def spike_notes(
    spikes: Mapping[str, Sequence[Spike]], shared: Sequence[Mapping[str, Spike]]
) -> list[str]:
    """A note for each shared date, and for each pulsar with clear spikes on other dates."""
    notes, named = [], set()
    for date in shared:
        largest = next(iter(date.values()))
        named |= {(name, largest.mjd + step) for name in date for step in (-1, 0, 1)}
        notes.append(
            f"{', '.join(sorted(date))}: these {len(date)} pulsars share {SPIKE_MARK} "
            f"{largest.mjd}, which points to the clock; check the observatory's clock file on "
            "that date, and use the files that came with the data"
        )
    for name, own in spikes.items():
        if lone := [str(s) for s in own if s.is_clear and (name, s.mjd) not in named]:
            notes.append(f"{name}: its residuals have {' and '.join(lone)}; check those TOAs")
    return notes
