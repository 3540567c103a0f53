"""The analyses that can marginalise errors in the ephemeris. Any other refuses to ignore them."""

from typing import Any

from ptalike.config.bases import BasisSettings
from ptalike.errors import InputError

# Each analysis that can, with the settings beside which it cannot.
NOT_BESIDE = {
    "search": ("marginalise_red_noise", "methods"),
    "robustness": ("marginalise_red_noise",),
    "calibrate": ("marginalise_red_noise", "sample", "methods", "statistics"),
}


def require_ephemeris_support(analysis: str, settings: Any, bases: BasisSettings) -> None:
    if not bases.ephemeris_errors:
        return
    if analysis not in NOT_BESIDE:
        raise InputError(
            f"ephemeris_errors: {analysis} cannot marginalise them; {', '.join(NOT_BESIDE)} and "
            "Likelihood can"
        )
    clashes = [key for key in NOT_BESIDE[analysis] if getattr(settings, key, None)]
    if clashes:
        raise InputError(f"ephemeris_errors: {analysis} cannot marginalise them with {clashes[0]}")


def refuse_ephemeris_errors(what: str, bases: BasisSettings) -> None:
    """For the functions that take the model's frequencies, but fit no array."""
    if bases.ephemeris_errors:
        raise InputError(
            f"ephemeris_errors: is for a search's model, and {what} does not use it; to simulate "
            "such errors, inject the signal ephemeris"
        )
