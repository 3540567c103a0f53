"""The sines and cosines F on which every red process is written as F diag(φ) Fᵀ."""

from dataclasses import dataclass

import numpy as np

from ptalike.config.bases import DEFAULT_HARMONICS, BasisSettings
from ptalike.constants import YEAR, FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError

# A panel's ends differ by at most this factor, which keeps the pole at f = 0 far from it.
PANEL_RATIO = 3.0
SPARE_PANEL_NODES = 6
# Enough for the steepest power law alone, in a panel with no oscillation.
FEWEST_PANEL_NODES = 10
MOST_CYCLES = 5000
HARMONICS_ALWAYS_ALLOWED = 1000
SECONDS_IN_EPOCH = 3600


@dataclass(frozen=True, eq=False)
class FourierBasis:
    """Frequencies and the bandwidth that each stands for, in Hz. Columns go sin, cos, sin, …"""

    frequencies: FloatArray
    bandwidths: FloatArray

    @property
    def n_columns(self) -> int:
        return 2 * self.frequencies.size

    def columns(self, times: FloatArray) -> FloatArray:
        """F, shape (times, columns). Every pulsar's `times` must count from one origin."""
        if self.frequencies.size > 1 and self._are_harmonics:
            # Powers of e^{−iθ} cost a fifth of sines and cosines; i e^{−iθ} is sin θ + i cos θ.
            waves = np.empty((times.size, self.frequencies.size), dtype=complex)
            waves[:] = np.exp(-2j * np.pi * self.frequencies[0] * times)[:, None]
            waves[:, 0] *= 1j
            return np.cumprod(waves, axis=1, out=waves).view(float)
        phases = 2 * np.pi * np.outer(times, self.frequencies)
        columns = np.empty((times.size, self.n_columns))
        np.sin(phases, out=columns[:, 0::2])
        np.cos(phases, out=columns[:, 1::2])
        return columns

    @property
    def _are_harmonics(self) -> bool:
        multiples = self.frequencies[0] * np.arange(1, self.frequencies.size + 1)
        return bool((np.abs(self.frequencies - multiples) <= 4 * np.spacing(multiples)).all())


def harmonic_basis(harmonics: int, span: float) -> FourierBasis:
    return FourierBasis(np.arange(1, harmonics + 1) / span, np.full(harmonics, 1 / span))


def continuous_basis(f_low: float, f_high: float, span: float) -> FourierBasis:
    """Gauss-Legendre nodes that integrate S(f) cos 2πfτ for every lag τ up to `span`."""
    n_panels = int(np.ceil(np.log(f_high / f_low) / np.log(PANEL_RATIO)))
    edges = np.geomspace(f_low, f_high, n_panels + 1)
    frequencies, bandwidths = [], []
    for low, width in zip(edges, np.diff(edges), strict=False):
        cycles = width * span
        order = int(np.ceil(np.pi * cycles / 2 + 3 * np.cbrt(cycles))) + SPARE_PANEL_NODES
        nodes, weights = np.polynomial.legendre.leggauss(max(order, FEWEST_PANEL_NODES))
        frequencies.append(low + width * (nodes + 1) / 2)
        bandwidths.append(width * weights / 2)
    return FourierBasis(np.concatenate(frequencies), np.concatenate(bandwidths))


def continuous_band(settings: BasisSettings, span: float) -> tuple[float, float]:
    """f_low and f_high in Hz."""
    f_low, f_high = settings.f_low_cycles / span, settings.f_high_per_year / YEAR
    if f_low >= f_high:
        raise InputError(
            f"f_low_cycles gives {f_low * YEAR:g} a year on this array, which is not below "
            f"f_high_per_year ({settings.f_high_per_year:g})"
        )
    if f_high * span > MOST_CYCLES:
        raise InputError(f"the spectrum spans over {MOST_CYCLES} cycles; lower f_high_per_year")
    return f_low, f_high


def background_basis(settings: BasisSettings, span: float) -> FourierBasis:
    if span <= 0:
        raise InputError("the array's TOAs are all at one moment")
    if settings.continuous:
        return continuous_basis(*continuous_band(settings, span), span)
    return harmonic_basis(settings.harmonics or DEFAULT_HARMONICS, span)


def require_resolvable(array: PulsarArray, bases: BasisSettings) -> None:
    """Refuse thousands of harmonics that no pulsar's TOAs could tell apart, as a likely slip."""
    for key, count in (("harmonics", bases.harmonics), ("red_harmonics", bases.red_harmonics)):
        if count and count > HARMONICS_ALWAYS_ALLOWED:
            epochs = max(np.unique(pulsar.toas // SECONDS_IN_EPOCH).size for pulsar in array)
            if count > (limit := max(epochs // 2, HARMONICS_ALWAYS_ALLOWED)):
                raise InputError(
                    f"{key}: {count} is above this array's limit of {limit}, since no pulsar has "
                    f"more than {epochs} epochs; 30 to 100 are usual"
                )
