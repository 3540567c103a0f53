"""Check each pulsar's residuals against its noise model and its par file.

A misread parameter or flag leaves a signal that the likelihood would take for a background.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import YEAR
from ptalike.data.pulsar import Pulsar
from ptalike.misfits import misfit_note
from ptalike.model.bases import MOST_CYCLES
from ptalike.model.white_noise import WhiteCovariance, white_covariance
from ptalike.progress import progress
from ptalike.readers.cache import remembered
from ptalike.readers.checks.spikes import (
    FEWEST_DAYS,
    MICROSECOND,
    Spike,
    find_spikes,
    may_have_spike,
    observing_days,
    shared_spikes,
    spike_notes,
)
from ptalike.solvers.goodness import (
    Allowance,
    Goodness,
    OffsetFit,
    fitted_residuals,
    goodness,
    weighted_rms,
)

# Published noise models leave a reduced χ² of up to about 1.2.
LARGEST_EXCESS = 1.5
# In ln L: 5 standard deviations.
SIGNIFICANT_GAIN = 12.5
LARGEST_RMS_OVER_TRES = 1.5
# TRES is written to a nanosecond, and timing packages differ by several.
TRES_SLACK = 2e-8
# An allowance is an extra power law that the check may fit, given as {γ: largest log10 A}. A pulsar
# fits if either one explains its residuals. The limits lie above any background and any
# millisecond pulsar's spin noise, and below the steps that a loss of phase connection makes.
STEEP = {3.0: -11.5, 13 / 3: -10.5, 5.0: -10.5, 6.0: -10.5, 7.0: -10.5}
QUICK = Allowance(BasisSettings(harmonics=30), {1.0: -12.0, 2.0: -12.0, **STEEP})
# Harmonics of 1/T cannot absorb a very loud background, so this one uses a continuous spectrum.
THOROUGH = Allowance(BasisSettings(continuous=True), {2.0: -12.5, **STEEP})


class Findings(NamedTuple):
    """What is wrong with one pulsar's χ² and with its rms, in words, and its spikes."""

    excess: str | None = None
    rms: str | None = None
    spikes: Sequence[Spike] = ()


def check_fits(pulsars: Sequence[Pulsar], span: float) -> list[str]:
    """Notes on pulsars that do not fit, on spikes and on counts of TOAs. `span` is the array's."""
    findings = {p.name: _findings(p, span) for p in progress(pulsars, "Checking residuals")}
    spikes = {name: found.spikes for name, found in findings.items()}
    shared = shared_spikes(spikes)
    verdicts = (
        _verdict(p, findings[p.name], [date[p.name] for date in shared if p.name in date])
        for p in pulsars
    )
    return [*spike_notes(spikes, shared), *filter(None, verdicts)]


def ln_likelihood(pulsar: Pulsar, span: float) -> float:
    """ln L with an extra power law fitted, for comparing two readings of a pulsar's noise."""
    return remembered(_ln_likelihood, pulsar, span)


def _ln_likelihood(pulsar: Pulsar, span: float) -> float:
    return goodness(pulsar, span, QUICK).ln_likelihood - white_covariance(pulsar).half_ln_det


def _findings(pulsar: Pulsar, span: float) -> Findings:
    """Most pulsars pass the quick tests, and need neither a fit nor the cache."""
    white = white_covariance(pulsar)
    is_plain = _surely_fits(pulsar, white) and _is_within_tres(pulsar, white)
    if is_plain and not may_have_spike(pulsar, white):
        return Findings()
    excess, rms, spikes = remembered(_examine, pulsar, span)
    return Findings(excess, rms, [Spike(*spike) for spike in spikes])


def _examine(pulsar: Pulsar, span: float) -> Findings:
    days, groups = observing_days(pulsar)
    if days.size < FEWEST_DAYS:
        return Findings(_excess(pulsar, span), _rms(pulsar, span))
    fit = OffsetFit(pulsar, span, QUICK, groups)
    excess = None if fit.chi_squared < _largest_chi_squared(pulsar) else _excess(pulsar, span)
    return Findings(excess, _rms(pulsar, span), find_spikes(fit, days))


def _verdict(pulsar: Pulsar, findings: Findings, shared: Sequence[Spike]) -> str | None:
    """A count of TOAs that differs from NTOA makes no false signal, so alone it is no misfit."""
    excess, count, rms = findings.excess, _toa_count(pulsar), findings.rms
    if not (excess or rms or shared):
        return count and f"{pulsar.name}: {count}; no matter, if TOAs were added or cut on purpose"
    causes = ["the clock file is wrong on that date"] if shared else []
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
    spikes = (f"it has {spike}, as other pulsars do" for spike in shared)
    return misfit_note(pulsar.name, filter(None, (*spikes, excess, count, rms)), causes)


def _excess(pulsar: Pulsar, span: float) -> str | None:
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


def _largest_chi_squared(pulsar: Pulsar) -> float:
    return LARGEST_EXCESS * (pulsar.toas.size - pulsar.design.shape[1])


def _surely_fits(pulsar: Pulsar, white: WhiteCovariance) -> bool:
    """Fitting the timing model and adding noise only lower χ², so most pulsars need neither."""
    if pulsar.noise.delays:
        return False
    return np.square(white.whiten(pulsar.residuals[:, None])).sum() < _largest_chi_squared(pulsar)


def _toa_count(pulsar: Pulsar) -> str | None:
    stated = pulsar.par_file.n_toas
    if not stated or stated == pulsar.n_toas:
        return None
    return f"it has {pulsar.n_toas} TOAs, and its par file's NTOA is {stated}"


def _largest_rms(pulsar: Pulsar) -> float:
    """The limit from the par file's rms, TRES, which already includes any real background."""
    return LARGEST_RMS_OVER_TRES * (pulsar.par_file.rms_residual or np.inf) + TRES_SLACK


def _is_within_tres(pulsar: Pulsar, white: WhiteCovariance) -> bool:
    """Before any fit. TRES may be weighted with or without EFAC and EQUAD."""
    each = (weighted_rms(pulsar, pulsar.residuals, e) for e in (pulsar.errors, white.sigma))
    return any(rms <= _largest_rms(pulsar) for rms in each)


def _rms(pulsar: Pulsar, span: float) -> str | None:
    stated, white = pulsar.par_file.rms_residual, white_covariance(pulsar)
    if not stated or _is_within_tres(pulsar, white):
        return None
    weightings = pulsar.errors, white.sigma
    rms = min(weighted_rms(pulsar, fitted_residuals(pulsar, each), each) for each in weightings)
    if rms <= _largest_rms(pulsar):
        return None
    if pulsar.noise.has_red_terms:  # tempo2 can leave these out of TRES
        fit = goodness(pulsar, span, QUICK)
        if fit.red_gain + fit.excess_gain < SIGNIFICANT_GAIN:
            return None
    return (
        f"its weighted rms after the timing fit is {rms / MICROSECOND:.3g} µs, and its par file's "
        f"TRES is {stated / MICROSECOND:.3g} µs"
    )
