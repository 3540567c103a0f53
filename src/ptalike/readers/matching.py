"""Which pulsars of several arrays are the same, and which of their observations."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ptalike.constants import DAY, BoolArray, FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.choosing import backends_of
from ptalike.readers.names import PULSAR_NAME, identity
from ptalike.readers.sky import ARCSECOND, SAME_POSITION_ARCSECONDS, j2000_position
from ptalike.warning_kinds import listed

# Pulsars of one name may be this far apart, as a position that was typed from the name is.
SAME_NAME_ARCSECONDS = 3600.0
# One TOA in two data sets: TCB and TDB differ by up to 25 s, and a barycentric radio frequency
# differs from the site's by up to 1e-4.
SAME_TOA_SECONDS, SAME_TOA_BAND = 30.0, 2e-4
# One observation that was reduced twice, into other sub-bands or sub-integrations.
SAME_OBSERVATION_SECONDS, SAME_OBSERVATION_BAND = 1800.0, 0.1
# Two telescopes coincide by chance on far fewer of a pulsar's observing days than this.
CHANCE_SHARE, CHANCE_DAYS = 0.05, 3


class Part(NamedTuple):
    """A pulsar as one array has it, with that array's name and span."""

    pulsar: Pulsar
    label: str
    array_span: float

    @property
    def position(self) -> FloatArray:
        return j2000_position(self.pulsar.name, self.pulsar.position)

    @property
    def identities(self) -> set[str]:
        return {identity(name) for name in (self.pulsar.name, *self.pulsar.aliases)}

    def __str__(self) -> str:
        return f"{self.pulsar.name} of {self.label}"


def group_parts(arrays: Sequence[Sequence[Part]]) -> list[list[Part]]:
    """Each pulsar's parts, in the order in which the arrays first give it."""
    groups: list[list[Part]] = []
    for parts in arrays:
        earlier = list(groups)
        positions = np.reshape([group[0].position for group in earlier], (-1, 3))
        named = {name: i for i, group in enumerate(earlier) for p in group for name in p.identities}
        claimed = {named[name] for part in parts for name in part.identities if name in named}
        for part in parts:
            apart = np.linalg.norm(positions - part.position, axis=1) / ARCSECOND
            found = _by_name(
                part, {named[n] for n in part.identities if n in named}, earlier, apart
            )
            found = found or [
                earlier[index]
                for index in np.flatnonzero(apart < SAME_POSITION_ARCSECONDS).tolist()
                if index not in claimed and not _are_lettered_apart(part, earlier[index][0])
            ]
            rivals = [g[-1] for g in found if len(found) > 1 or g[-1].label == part.label]
            if rivals:
                raise InputError(
                    f"{part} and {', '.join(map(str, rivals))} lie too close to be matched by "
                    "position; give each pulsar one name in all arrays"
                )
            if found:
                found[0].append(part)
            else:
                groups.append([part])
    return groups


def _by_name(
    part: Part, namesakes: set[int], groups: Sequence[list[Part]], apart: FloatArray
) -> list[list[Part]]:
    """Names such as a simulation's are no evidence of being one pulsar, but a catalogue's are."""
    is_catalogued = any(map(PULSAR_NAME.fullmatch, part.identities))
    limit = SAME_NAME_ARCSECONDS if is_catalogued else SAME_POSITION_ARCSECONDS
    for index in sorted(namesakes):
        if is_catalogued and apart[index] > limit:
            raise InputError(
                f"{part} and {groups[index][0]} are one pulsar by name, but lie over "
                f"{limit / 3600:g}° apart; correct its position, which should be equatorial"
            )
    return [groups[index] for index in sorted(namesakes) if apart[index] <= limit]


def _are_lettered_apart(first: Part, second: Part) -> bool:
    """The pulsars of a globular cluster differ in the letters that end their names."""
    ends = [re.search(r"[+-][0-9]+([A-Z]+)$", identity(p.pulsar.name)) for p in (first, second)]
    return len({end[1] for end in ends if end}) == 2


def repeated_toas(first: Part, second: Part) -> str | None:
    """Why the two cannot be combined, if any TOA is in both."""
    repeated = _near(second.pulsar, first.pulsar, SAME_TOA_SECONDS, SAME_TOA_BAND)
    if not repeated.any():
        return None
    return (
        f"{repeated.sum():,} TOAs of {second} are also in {first.label} "
        f"({_where(second.pulsar, repeated)}), and would count twice; leave them out of one array "
        "with mjd, drop or exclude"
    )


def shared_observations(first: Part, second: Part) -> str | None:
    """A warning, if the two observed together more often than chance allows."""
    near = _near(second.pulsar, first.pulsar, SAME_OBSERVATION_SECONDS, SAME_OBSERVATION_BAND)
    n_shared = _count_days(second.pulsar.toas[: near.size][near])
    fewest = min(_count_days(part.pulsar.toas) for part in (first, second))
    if n_shared < max(CHANCE_DAYS, CHANCE_SHARE * fewest):
        return None
    return (
        f"{second.pulsar.name}: on {n_shared} days {first.label} and {second.label} observed it "
        f"within half an hour in one band ({_where(second.pulsar, near)}); if those are the same "
        "observations, they count twice, so leave them out of one array"
    )


def _near(pulsar: Pulsar, other: Pulsar, seconds: float, band: float) -> BoolArray:
    """Which TOAs have one of the other's so close in time, and in the log of radio frequency."""
    radios = [each.radio_frequencies_mhz[: each.n_toas] for each in (pulsar, other)]
    weight = all(radio.any() for radio in radios) / band  # with none given, time alone decides
    ours, theirs = (
        np.column_stack([each.toas[: each.n_toas] / seconds, weight * np.log(np.maximum(radio, 1))])
        for each, radio in zip((pulsar, other), radios, strict=True)
    )
    return np.isfinite(KDTree(theirs).query(ours, p=np.inf, distance_upper_bound=1.0)[0])


def _count_days(toas: FloatArray) -> int:
    return np.unique(toas // DAY).size


def _where(pulsar: Pulsar, chosen: BoolArray) -> str:
    mjd = pulsar.toas[: chosen.size][chosen] / DAY
    backends = [b for b in backends_of([pulsar]) if b in pulsar.backends[: chosen.size][chosen]]
    return ", ".join(filter(None, [f"MJD {mjd.min():.1f} to {mjd.max():.1f}", listed(backends)]))
