"""Deterministic delays that belong to a pulsar's noise model, and are taken from its residuals.

Each is zero outside its `selection`. `KEYS` gives each parameter's spelling in a dictionary, where
it follows the pulsar's name and the delay's. Amplitudes are in seconds, at 1400 MHz.
"""

from dataclasses import dataclass
from typing import ClassVar

from ptalike.data.selection import ALL_TOAS, Selection


@dataclass(frozen=True)
class ExponentialDip:
    """sign · A · exp(−(t − t0)/τ) · (1400 MHz/ν)^chromatic_index, from t0 on.

    `epoch_range` is the range of MJDs in which its publisher looked for t0, if that is known.
    """

    KEYS: ClassVar = {
        "log10_amplitude": "log10_Amp",
        "epoch_mjd": "t0",
        "log10_tau_days": "log10_tau",
        "chromatic_index": "idx",
        "sign": "sign_param",
    }

    name: str
    log10_amplitude: float
    epoch_mjd: float
    log10_tau_days: float
    chromatic_index: float = 2.0
    sign: float = -1.0
    selection: Selection = ALL_TOAS
    epoch_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class ExponentialCusp:
    """A dip that also sets in gradually: before t0 it has a decay time of its own."""

    KEYS: ClassVar = {
        "log10_amplitude": "log10_Amp",
        "epoch_mjd": "t0",
        "log10_tau_before_days": "log10_tau_pre",
        "log10_tau_after_days": "log10_tau_post",
        "chromatic_index": "idx",
        "sign": "sign_param",
    }

    name: str
    log10_amplitude: float
    epoch_mjd: float
    log10_tau_before_days: float
    log10_tau_after_days: float
    chromatic_index: float = 2.0
    sign: float = -1.0
    selection: Selection = ALL_TOAS


@dataclass(frozen=True)
class GaussianBump:
    """sign · A · exp(−(t − t0)²/2σ²) · (1400 MHz/ν)^chromatic_index."""

    KEYS: ClassVar = {
        "log10_amplitude": "log10_Amp",
        "epoch_mjd": "epoch",
        "log10_sigma_days": "log10_sigma",
        "chromatic_index": "idx",
        "sign": "sign_param",
    }

    name: str
    log10_amplitude: float
    epoch_mjd: float
    log10_sigma_days: float
    chromatic_index: float = 2.0
    sign: float = 1.0
    selection: Selection = ALL_TOAS


@dataclass(frozen=True)
class AnnualDelay:
    """A · sin(2π t/yr + phase) · (1400 MHz/ν)^chromatic_index, with t counted from MJD 0."""

    KEYS: ClassVar = {"log10_amplitude": "log10_Amp", "phase": "phase", "chromatic_index": "idx"}

    name: str
    log10_amplitude: float
    phase: float
    chromatic_index: float = 2.0
    selection: Selection = ALL_TOAS


@dataclass(frozen=True)
class MeanSolarWind:
    """Dispersion by a spherical wind with `density` electrons per cm³ at 1 AU.

    It comes on top of any wind in the timing model. Its one key is its name.
    """

    KEYS: ClassVar = {"density": ""}

    name: str
    density: float
    selection: Selection = ALL_TOAS


@dataclass(frozen=True)
class DmJump:
    """An offset in pc/cm³ that is added to some wideband DM measurements, and not to their TOAs.

    It replaces the par file's DMJUMP, `in_par_file`, which the residuals hold already.
    """

    KEYS: ClassVar = {"dm_jump": ""}

    name: str
    dm_jump: float
    selection: Selection
    in_par_file: float = 0.0


Delay = ExponentialDip | ExponentialCusp | GaussianBump | AnnualDelay | MeanSolarWind | DmJump
DELAY_KINDS: dict[str, type[Delay]] = {
    "dip": ExponentialDip,
    "cusp": ExponentialCusp,
    "dm_jump": DmJump,
    "bump": GaussianBump,
    "annual": AnnualDelay,
    "mean_solar_wind": MeanSolarWind,
}


def delay_kind(delay: Delay) -> str:
    return next(name for name, kind in DELAY_KINDS.items() if isinstance(delay, kind))
