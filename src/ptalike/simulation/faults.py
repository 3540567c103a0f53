"""Faults in simulated data that no fit knows of: outlying TOAs and glitches."""

import numpy as np

from ptalike.config.injection import GlitchSettings, OutlierSettings
from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.readers.sky import is_named
from ptalike.simulation.draws import as_prior

MOST_TRIES = 10_000


class Faults:
    """Draws one realisation's faults. Each kind has a stream of its own, so that a realisation
    with a fault differs from the one without it by that fault alone."""

    def __init__(
        self,
        array: PulsarArray,
        outliers: OutlierSettings | None = None,
        glitches: GlitchSettings | None = None,
    ) -> None:
        self._array, self._outliers, self._glitches = array, outliers, glitches
        self._glitching = _glitching(array, glitches) if glitches else []

    def __call__(self, rng: np.random.Generator) -> list[tuple[FloatArray, FloatArray]]:
        """For each pulsar: the factor on each TOA's white noise, and the delays in seconds."""
        for_outliers, for_glitches = rng.spawn(2)
        factors = [self._factors(pulsar, for_outliers) for pulsar in self._array]
        return list(zip(factors, self._delays(for_glitches), strict=True))

    def _factors(self, pulsar: Pulsar, rng: np.random.Generator) -> FloatArray:
        if self._outliers is None:
            return np.ones(pulsar.toas.size)
        is_outlier = pulsar.is_toa & (rng.random(pulsar.toas.size) < self._outliers.share)
        return np.where(is_outlier, self._outliers.scale, 1.0)

    def _delays(self, rng: np.random.Generator) -> list[FloatArray]:
        pulsars = self._array.pulsars
        delays = [np.zeros(pulsar.toas.size) for pulsar in pulsars]
        if (glitches := self._glitches) is None:
            return delays
        # A glitch is as likely in any year of any pulsar.
        years = np.array([pulsars[index].span for index in self._glitching]) / YEAR
        rate, number = glitches.rate_per_year, glitches.number
        count = rng.poisson(rate * years.sum()) if rate is not None else number
        for _ in range(1 if count is None else count):
            index, epoch = self._place(glitches, years / years.sum(), rng)
            toas = pulsars[index].toas
            size = 10 ** as_prior(glitches.log10_size).draw(rng)
            # The pulsar spins faster by this share, so its pulses arrive ever earlier.
            delays[index] -= pulsars[index].achromatic(size * np.maximum(toas - epoch, 0.0))
        return delays

    def _place(
        self, glitches: GlitchSettings, chances: FloatArray, rng: np.random.Generator
    ) -> tuple[int, float]:
        """A pulsar, and an epoch within its TOAs, since one outside them would leave no trace."""
        for _ in range(MOST_TRIES):
            index = rng.choice(self._glitching, p=chances)
            toas = self._array.pulsars[index].toas
            epoch = rng.uniform(toas.min(), toas.max())
            if glitches.epoch_mjd:
                epoch = DAY * as_prior(glitches.epoch_mjd).draw(rng)
            if toas.min() < epoch < toas.max():
                return index, epoch
        raise InputError("inject.glitches.epoch_mjd: it hardly overlaps the TOAs; narrow it")


def _glitching(array: PulsarArray, glitches: GlitchSettings) -> list[int]:
    """The pulsars that may glitch. A glitch outside a pulsar's TOAs would leave no trace."""
    for pattern in glitches.pulsars:
        if not any(is_named(pulsar, [pattern]) for pulsar in array):
            raise InputError(f"inject.glitches.pulsars: the array has no pulsar {pattern}")
    epochs = glitches.epoch_mjd.ends if glitches.epoch_mjd else (-np.inf, np.inf)
    chosen = [
        index
        for index, pulsar in enumerate(array)
        if is_named(pulsar, glitches.pulsars) and pulsar.span > 0
        if pulsar.toas.min() < DAY * max(epochs) and DAY * min(epochs) < pulsar.toas.max()
    ]
    if not chosen:
        raise InputError(
            "inject.glitches: none of its pulsars is observed at its epoch; the array runs from "
            f"MJD {array.start / DAY:.0f} to {(array.start + array.observed_span) / DAY:.0f}"
        )
    return chosen
