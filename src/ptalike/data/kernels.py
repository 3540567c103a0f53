"""Gaussian processes that are defined in time, by a kernel, and not by a spectrum.

`KEYS` gives each field's spelling in a dictionary. The first is the process's size, which is its
one parameter: an analysis that frees it holds the kernel's shape as given.
"""

from dataclasses import dataclass
from typing import ClassVar

from ptalike.data.selection import ALL_TOAS, Selection
from ptalike.errors import InputError


@dataclass(frozen=True)
class KernelNoise:
    """A delay at 1400 MHz that is linear between nodes, as in enterprise_extensions.

    Nodes a time τ apart have covariance σ² exp(−τ²/2ℓ² − Γ sin²(πτ/p)), with σ in seconds. With no
    period the second term is absent, and with no length either the nodes are independent.

    With `log10_length_mhz` the delay is instead constant in cells of `spacing_days` by `band_mhz`,
    and the covariance has the further factor (1 + Δν²/2αℓ_ν²)^−α, where α is the mixture.
    """

    KEYS: ClassVar = {
        "log10_sigma": "log10_sigma",
        "log10_length_days": "log10_ell",
        "log10_period_years": "log10_p",
        "log10_periodic_gamma": "log10_gam_p",
        "log10_length_mhz": "log10_ell2",
        "log10_mixture": "log10_alpha_wgt",
        "chromatic_index": "idx",
        "spacing_days": "spacing_days",
        "band_mhz": "band_mhz",
    }

    name: str
    log10_sigma: float
    log10_length_days: float | None = None
    log10_period_years: float | None = None
    log10_periodic_gamma: float | None = None
    log10_length_mhz: float | None = None
    log10_mixture: float | None = None
    chromatic_index: float = 2.0
    spacing_days: float = 15.0
    band_mhz: float | None = None
    selection: Selection = ALL_TOAS

    def __post_init__(self) -> None:
        for group in (
            ("log10_period_years", "log10_periodic_gamma"),
            ("log10_length_mhz", "log10_mixture"),
        ):
            given = [field for field in group if getattr(self, field) is not None]
            lacking = [f for f in (*group, "log10_length_days") if getattr(self, f) is None]
            if given and lacking:
                raise InputError(
                    f"{self.name}: a kernel with {self.KEYS[given[0]]} needs "
                    f"{self.KEYS[lacking[0]]} too"
                )


@dataclass(frozen=True)
class ConjunctionWind:
    """The solar wind's density at 1 AU, which is linear between yearly solar conjunctions.

    Its values at those are independent, with a deviation in electrons per cm³.
    """

    KEYS: ClassVar = {"log10_density_sigma": "log10_sigma_ne"}

    name: str
    log10_density_sigma: float
    selection: Selection = ALL_TOAS


Kernel = KernelNoise | ConjunctionWind
KERNEL_KINDS: dict[str, type[Kernel]] = {"kernel": KernelNoise, "conjunctions": ConjunctionWind}


def kernel_kind(kernel: Kernel) -> str:
    return next(name for name, kind in KERNEL_KINDS.items() if isinstance(kernel, kind))
