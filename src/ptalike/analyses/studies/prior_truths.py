"""The truths of a sampled study: from the sampler's priors, except what the injection gives."""

import numpy as np

from ptalike.analyses.sample.models import all_settings
from ptalike.config.injection import POWER_LAW
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.scores import Scores
from ptalike.model.model import Model
from ptalike.model.signals import power_law_values
from ptalike.model.spectra import power_law
from ptalike.seeds import random_stream
from ptalike.simulation.draws import Draw
from ptalike.simulation.truth import Truth
from ptalike.stages.task import Task


class PriorTruths:
    """`fit` is the sampled model, and `names` are its free parameters, in the sampler's order."""

    def __init__(self, task: Task, campaign: Campaign, fit: Model, names: tuple[str, ...]) -> None:
        (injection,), background = campaign.injections, fit.common[0]
        self._injection, self._fit, self._names = injection, fit, names
        self._stream, self._scores = (task.seed, task.stream), Scores.of(fit, names)
        self._settings = all_settings(fit)
        # With no spectrum of its own, a truth from the prior has the fit's.
        self._is_fitted_spectrum = injection.prior and injection.spectrum == POWER_LAW
        has_power_law = power_law_values(1, 1).keys() <= background.parameters.keys()
        if injection.prior and not (self._is_fitted_spectrum or has_power_law):
            raise InputError(
                f"inject.prior: the sampled spectrum has no log10_A and gamma from which to draw "
                f"those of {injection.spectrum}; give inject.amplitude"
            )
        is_noise_drawn = campaign.true_noise == "prior"
        self.truth = Truth(
            task.array,
            task.bases,
            injection,
            task.correlations(campaign.scoring.correlations),
            fit if is_noise_drawn else None,
            background if self._is_fitted_spectrum else None,
        )
        # The compressed data hold only what the fit describes, and none of a free delay.
        self.is_compressed = (
            is_noise_drawn
            and not any(own.free_delays for own in fit.pulsars)
            and (campaign.domain == "compressed" or (injection.prior and injection.is_plain))
        )

    def draw(self, index: int) -> Draw:
        rng, injection = random_stream(*self._stream, index), self._injection
        row = self._scores.values(rng.standard_normal(len(self._names))).tolist()
        injected = self.truth.draw(rng, injection.amplitude or 0.0, injection.gamma).values
        if injection.prior:
            injected = {name: injected[name] for name in self.truth.drawn}
        return Draw({**self._settings, **dict(zip(self._names, row, strict=True)), **injected}, rng)

    def values(self, draw: Draw) -> FloatArray:
        """The truth of each of `names`. It is NaN if the injection lacks it, or has no power."""
        known: dict[str, object] = {}
        for signal in self.truth.model.signals:
            known |= zip(signal.parameters, signal.arguments(draw.values), strict=True)
        if point := self._injection.truth:
            known |= power_law_values(point.amplitude, point.gamma)
        if known.get("gw_log10_A") == -np.inf:
            del known["gw_gamma"]
        background = self._fit.common[0]
        if background.spectrum.per_frequency and not self._is_fitted_spectrum:
            with np.errstate(divide="ignore"):
                log10_rho = np.log10(self._powers(draw)) / 2
            known |= zip(background.parameters, log10_rho, strict=True)
        values = np.array([known.get(name, np.nan) for name in self._names], dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    def _powers(self, draw: Draw) -> FloatArray:
        """ρ² = S(f)/T of the injected background, or of `inject.truth`, at the fit's harmonics."""
        fitted, injected = self._fit.common[0].fourier, self.truth.model.common[0]
        if point := self._injection.truth:
            return point.amplitude**2 * power_law.unit_variances(fitted, point.gamma)[::2]
        if self.truth.model.bases.continuous:
            return injected.spectrum.variances(fitted, injected.arguments(draw.values))[::2]
        powers = injected.variances(draw.values)[: fitted.n_columns : 2]
        return np.pad(powers, (0, fitted.frequencies.size - powers.size))
