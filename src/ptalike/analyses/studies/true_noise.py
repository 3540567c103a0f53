"""The red noise of each realisation, in a study that treats it as unknown."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.config.injection import Injection
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.noise import RED_NOISE
from ptalike.labels import labelled
from ptalike.model.model import Model, red_noise_of
from ptalike.seeds import random_stream
from ptalike.simulation.draws import Draw
from ptalike.simulation.truth import POWER_LAW_KEYS
from ptalike.stages.stage import lazy

# Not imported, so that a study with fixed noise neither loads nor depends on the quadrature.
draw_population = lazy("inference.marginal.population", "draw_population")


class RedNoiseTruths:
    """`model` has every pulsar's red noise free. `observed` has draws of the data's posterior."""

    def __init__(
        self, model: Model, campaign: Campaign, observed: xr.Dataset | None, seed: int, stream: str
    ) -> None:
        self.model, self._campaign, self._observed = model, campaign, observed
        self._stream = seed, stream
        pulsars = model.array.names
        self._names = [f"{name}_{RED_NOISE}_{key}" for name in pulsars for key in POWER_LAW_KEYS]

    def freed_in(self, injection: Injection) -> Injection:
        """The injection with red noise as parameters, so that each draw can set their values."""
        if self._campaign.true_noise == "given":
            return injection
        free = {f"{RED_NOISE}_{key}": 0.0 for key in POWER_LAW_KEYS}
        return injection.model_validate({**dict(injection), "noise": free | injection.noise})

    def background(self, index: int, injected: tuple[float, float]) -> tuple[float, float]:
        """A null with no injection of its own takes (A, γ) from the same draw as its red noise."""
        if self._campaign.injections or self._campaign.true_noise != "posterior":
            return injected
        amplitude, gamma = self._posterior_draw(index)["background_draws"].values
        return amplitude, gamma

    def added_to(self, draw: Draw, index: int) -> Draw:
        """Add this realisation's red noise to `draw`.

        Where both set a parameter, `draw` wins only if `true_noise` is `given`.
        """
        noise = dict(zip(self._names, self._red_noise(index).ravel().tolist(), strict=True))
        is_given = self._campaign.true_noise == "given"
        return Draw({**noise, **draw.values} if is_given else {**draw.values, **noise}, draw.rng)

    def variable(self, values: Sequence[Mapping[str, float]]) -> xr.Variable:
        red = np.reshape(
            [[own[name] for name in self._names] for own in values], (len(values), -1, 2)
        )
        return labelled(
            "realisation pulsar red_parameter",
            np.where(np.isinf(red[..., :1]), np.nan, red),
            "log10 A and gamma of the injected red noise",
            missing_means="the pulsar was given none",
        )

    def _red_noise(self, index: int) -> FloatArray:
        """Each pulsar's log10 A and γ."""
        prior, count = self._campaign.scoring.marginalise_red_noise, len(self.model.array)
        assert prior is not None
        if self._campaign.true_noise == "posterior":
            return self._posterior_draw(index)["red_noise_draws"].values
        if self._campaign.true_noise == "given":
            given = map(red_noise_of, self.model.array)
            return np.array([(n.log10_amplitude, n.gamma) if n else (-np.inf, 0) for n in given])
        if prior.population:
            return draw_population(prior, count, self._rng(index))
        low, high = np.transpose([prior.red_log10_amplitude, prior.red_gamma])
        return self._rng(index).uniform(low, high, (count, 2))

    def _posterior_draw(self, index: int) -> xr.Dataset:
        assert self._observed is not None
        count = self._observed.sizes["noise_draw"]
        return self._observed.isel(noise_draw=self._rng(index).integers(count))

    def _rng(self, index: int) -> np.random.Generator:
        return random_stream(*self._stream, index, "red")
