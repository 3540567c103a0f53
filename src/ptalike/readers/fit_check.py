"""The net under all reading: do each pulsar's residuals fit its noise model and its par file?

A misread parameter or flag leaves a signal that the likelihood would take for a background.
"""

from collections.abc import Sequence

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import YEAR
from ptalike.data.noise import WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.misfits import misfit_note
from ptalike.model.bases import MOST_CYCLES
from ptalike.model.white_noise import white_covariance
from ptalike.progress import progress
from ptalike.solvers.goodness import Allowance, Goodness, fitted_residuals, goodness, weighted_rms

# Published noise models leave a reduced χ² of up to about 1.2.
LARGEST_EXCESS = 1.5
# In ln L: 5 standard deviations.
SIGNIFICANT_GAIN = 12.5
LARGEST_RMS_OVER_TRES = 1.5
# TRES is written to a nanosecond, and timing packages differ by several.
TRES_SLACK = 2e-8
# A pulsar fits if either allowance explains its residuals. Their limits lie above any background
# and any millisecond pulsar's spin noise, and below the steps that lost turns make.
STEEP = {3.0: -11.5, 13 / 3: -10.5, 5.0: -10.5, 6.0: -10.5, 7.0: -10.5}
QUICK = Allowance(BasisSettings(harmonics=30), {1.0: -12.0, 2.0: -12.0, **STEEP})
# A very loud background leaks past any harmonics.
THOROUGH = Allowance(BasisSettings(continuous=True), {2.0: -12.5, **STEEP})
MICROSECOND = 1e-6


def check_fits(pulsars: Sequence[Pulsar], span: float) -> list[str]:
    """A note for each pulsar that does not fit. `span` is the array's."""
    notes = (_verdict(pulsar, span) for pulsar in progress(pulsars, "Checking residuals"))
    return [note for note in notes if note]


def _verdict(pulsar: Pulsar, span: float) -> str | None:
    excess, count, rms = _excess(pulsar, span), _toa_count(pulsar), _rms(pulsar, span)
    causes = []
    if excess and not (pulsar.noise.white or pulsar.noise.selected_white):
        causes.append("it was given no white noise (give a noise dictionary, or use fit-noise)")
    elif excess:
        causes.append("its noise dictionary is for other data, or lacks a term such as DM noise")
    if excess or rms:
        causes.append(
            "a par or tim line, a clock or the ephemeris is not read as its writer meant (compare "
            "the residuals with that program's)"
        )
    if count or rms:
        causes.append("TOAs were added, cut or changed after the par file was written")
    return misfit_note(pulsar.name, filter(None, (excess, count, rms)), causes) if causes else None


def _excess(pulsar: Pulsar, span: float) -> str | None:
    if _surely_fits(pulsar):
        return None
    fit = goodness(pulsar, span, QUICK)
    if not _is_excessive(fit):
        return None
    has_band = YEAR < pulsar.span * THOROUGH.bases.f_high_per_year < MOST_CYCLES * YEAR
    if has_band and not _is_excessive(goodness(pulsar, span, THOROUGH)):
        return None
    return (
        f"under the noise that it was read with, its reduced χ² is "
        f"{fit.chi_squared / fit.degrees_of_freedom:.3g} for {fit.degrees_of_freedom} degrees of "
        "freedom, and no background or spin noise explains that"
    )


def _is_excessive(fit: Goodness) -> bool:
    """An error that all of an epoch's TOAs share is flat in spectrum, and may leave no excess."""
    is_scattered = fit.excess > LARGEST_EXCESS and fit.excess_gain > SIGNIFICANT_GAIN
    is_large = fit.chi_squared > LARGEST_EXCESS * fit.degrees_of_freedom
    return is_scattered or (is_large and fit.flat_gain > SIGNIFICANT_GAIN)


def _surely_fits(pulsar: Pulsar) -> bool:
    """Fitting the timing model and adding noise only lower χ², so most pulsars need neither."""
    noise = pulsar.noise
    if noise.delays or any(term.noise.efac < 1 for term in noise.selected_white):
        return False
    limit = LARGEST_EXCESS * (pulsar.toas.size - pulsar.design.shape[1])
    backends, of_toa = distinct(pulsar.backends)
    efacs = np.array([noise.white.get(name, WhiteNoise()).efac for name in backends])
    if np.square(pulsar.residuals / (efacs[of_toa] * pulsar.errors)).sum() < limit:
        return True
    return np.square(white_covariance(pulsar).whiten(pulsar.residuals[:, None])).sum() < limit


def _toa_count(pulsar: Pulsar) -> str | None:
    stated = pulsar.par_file.n_toas
    if not stated or stated == pulsar.n_toas:
        return None
    return f"it has {pulsar.n_toas} TOAs, and its par file's NTOA is {stated}"


def _rms(pulsar: Pulsar, span: float) -> str | None:
    """A real background is in TRES too. TRES may be weighted with or without EFAC and EQUAD."""
    stated = pulsar.par_file.rms_residual
    if not stated:
        return None
    limit = LARGEST_RMS_OVER_TRES * stated + TRES_SLACK
    weightings = pulsar.errors, white_covariance(pulsar).sigma
    if any(weighted_rms(pulsar, pulsar.residuals, errors) <= limit for errors in weightings):
        return None
    rms = min(weighted_rms(pulsar, fitted_residuals(pulsar, each), each) for each in weightings)
    if rms <= limit:
        return None
    if pulsar.noise.has_red_terms:  # tempo2 can leave these out of TRES
        fit = goodness(pulsar, span, QUICK)
        if fit.red_gain + fit.excess_gain < SIGNIFICANT_GAIN:
            return None
    return (
        f"its weighted rms after the timing fit is {rms / MICROSECOND:.3g} µs, and its par file's "
        f"TRES is {stated / MICROSECOND:.3g} µs"
    )
