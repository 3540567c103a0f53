"""How each pulsar of a simulated array is observed: as the settings say, or as its table's row."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ptalike.config.simulation import MOST_SIMULATED_TOAS, SimulateSettings
from ptalike.constants import YEAR, FloatArray
from ptalike.errors import InputError
from ptalike.readers.names import PULSAR_NAME
from ptalike.readers.pulsar_table import FIRST_TOA, NOISES, PulsarRow, read_pulsar_table


@dataclass(frozen=True, eq=False)
class PulsarPlan:
    """One pulsar's `settings`, and its first TOA in seconds. With no `position`, one is drawn."""

    name: str
    settings: SimulateSettings
    start: float = FIRST_TOA
    position: FloatArray | None = None
    distance_kpc: float | None = None


def pulsar_plans(settings: SimulateSettings) -> tuple[list[PulsarPlan], list[str]]:
    """The plans, and notes on the table."""
    if settings.pulsars is None:
        assert settings.n_pulsars is not None
        return [PulsarPlan(_numbered(index), settings) for index in range(settings.n_pulsars)], []
    path, notes = settings.pulsars.expanduser(), list[str]()
    rows = read_pulsar_table(path, notes)
    if (count := settings.n_pulsars or len(rows)) > len(rows):
        raise InputError(f"{path}: it has {len(rows)} pulsars, and n_pulsars asks for {count}")
    # From every row, so that the first pulsars are the same in an array of any size.
    campaign = _campaign(rows, settings.years)
    plans = [_plan(row, index, settings, *campaign) for index, row in enumerate(rows[:count])]
    if sum(plan.settings.n_toas for plan in plans) > MOST_SIMULATED_TOAS:
        raise InputError(
            f"{path}: it gives more than {MOST_SIMULATED_TOAS} TOAs; lower the cadence"
        )
    return plans, notes + _position_notes(plans, path)


def planned_sizes(settings: SimulateSettings) -> tuple[list[int], float]:
    """Each pulsar's number of TOAs, and the array's span in years, with no gaps."""
    plans, _ = pulsar_plans(settings)
    last = max(plan.start + YEAR * plan.settings.years for plan in plans)
    years = (last - min(plan.start for plan in plans)) / YEAR
    return [plan.settings.n_toas for plan in plans], years


def _numbered(index: int) -> str:
    return f"SIM{index + 1:04d}"


def _campaign(rows: list[PulsarRow], years: float) -> tuple[float, float]:
    """When it starts and ends, in seconds. It lasts at least `years` if a row has no span."""
    first = min((row.start for row in rows if row.start is not None), default=FIRST_TOA)
    ends = [
        (row.start or first) + YEAR * row.settings["years"]
        if "years" in row.settings
        else first + YEAR * years
        for row in rows
    ]
    return first, max(ends)


def _plan(
    row: PulsarRow, index: int, settings: SimulateSettings, first: float, last: float
) -> PulsarPlan:
    """A pulsar with no start or no span is observed up to the campaign's end."""
    own: dict[str, object] = {key: v for key, v in row.settings.items() if "." not in key}
    years = row.settings.get("years", (last - (row.start or first)) / YEAR)
    if years <= 0:
        raise InputError(
            f"{row.place}: it starts after the campaign; give it a span, or raise years"
        )
    own |= {"years": years, "pulsars": None, "n_pulsars": 1}
    # What a row states is not scattered.
    if "error_ns" in own:
        own["pulsar_error_dex"] = 0.0
    if row.start is not None or "years" in row.settings:
        own["span_spread"] = 0.0
    for noise in NOISES:
        keys = [key for key in row.settings if key.startswith(f"{noise}.")]
        stated = {key.partition(".")[2]: row.settings[key] for key in keys}
        if stated:
            own[noise] = dict(getattr(settings, noise) or {}) | stated
    return PulsarPlan(
        row.name or _numbered(index),
        SimulateSettings.parse(dict(settings) | own, row.place),
        row.start or last - YEAR * years,
        row.position,
        row.distance_kpc,
    )


def _position_notes(plans: list[PulsarPlan], path: Path) -> list[str]:
    placed, notes = dict[bytes, str](), []
    for plan in plans:
        if plan.position is not None:
            other = placed.setdefault(np.round(plan.position, 6).tobytes(), plan.name)
            if other != plan.name:
                notes.append(f"{other} and {plan.name} have one position; check both")
    unplaced = [p.name for p in plans if p.position is None and PULSAR_NAME.fullmatch(p.name)]
    if unplaced:
        notes.append(f"placed at random, for want of ra and dec: {', '.join(unplaced)}")
    return [f"{path.name}: {note}" for note in notes]
