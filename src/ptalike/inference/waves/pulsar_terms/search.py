"""The search with pulsar terms: what every band shares, and the sampling of one."""

from functools import cached_property

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.wave import WaveSettings
from ptalike.constants import YEAR, FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.waves.earth_term.projection import WaveArray, project_for_waves
from ptalike.inference.waves.earth_term.search import searched_frequencies, treatment
from ptalike.inference.waves.pulsar_terms.band import Band, sample_band
from ptalike.inference.waves.pulsar_terms.fixed_noise import Background, FixedNoise
from ptalike.inference.waves.pulsar_terms.free_noise import FreeNoise
from ptalike.inference.waves.pulsar_terms.ladder import Ladder
from ptalike.inference.waves.pulsar_terms.prior import BinaryPrior, binary_prior
from ptalike.inference.waves.pulsar_terms.tables import band_columns, band_grid
from ptalike.model.binary import merger_rate
from ptalike.model.model import build_model
from ptalike.model.priors import Uniform
from ptalike.seeds import random_stream

WARM_UP_STEPS = 10
FREE_WARM_UP_STEPS = 150


class BinarySearch:
    """Each of the `frequencies` stands for the band between its `edges`, half way to the next.

    `distances_kpc` has each pulsar's distance and its standard deviation.
    """

    def __init__(
        self,
        array: PulsarArray,
        bases: BasisSettings,
        settings: WaveSettings,
        distances_kpc: FloatArray,
        seed: int,
    ) -> None:
        self.settings, self.distances_kpc, self.seed = settings, distances_kpc, seed
        self.frequencies = searched_frequencies(array, settings)
        middles = (self.frequencies[1:] + self.frequencies[:-1]) / 2
        self.edges = np.concatenate([self.frequencies[:1], middles, self.frequencies[-1:]])
        _require_no_merger(self.edges[-1], settings.log10_chirp_mass[0], array.span)
        ranges = settings.marginalise_red_noise
        self.model = build_model(array, bases, free="red" if ranges else "none")
        if ranges:
            self.model = self.model.with_priors(
                {
                    "*_red_noise_log10_A": Uniform(*ranges.red_log10_amplitude),
                    "*_red_noise_gamma": Uniform(*ranges.red_gamma),
                }
            )
        self.noise_is_free = any(own.free for own in self.model.pulsars)
        self._backgrounds: dict[str, Background] = {}

    @cached_property
    def array(self) -> WaveArray:
        """The same for every band, so that no result depends on how the bands are shared out."""
        grids = [band_grid(self.prior(band, band)) for band in range(self.frequencies.size)]
        grids += [band_grid(self.prior(band - 1, band)) for band in range(1, len(grids))]
        return project_for_waves(self.model, min(map(min, grids)), max(map(max, grids)))

    def prior(self, first: int, last: int) -> BinaryPrior:
        array, settings = self.model.array, self.settings
        return binary_prior(
            (self.edges[first], self.edges[last + 1]),
            settings.log10_chirp_mass,
            settings.target_deg,
            array.span,
            array.positions,
            self.distances_kpc,
        )

    def sample(self, label: str, first: int, last: int) -> Band:
        """One band, or two neighbours as one."""
        rng = random_stream(self.seed, "wave", "binary", label, first, last)
        prior, background = self.prior(first, last), self._background(label)
        now = background.start()
        for _ in range(FREE_WARM_UP_STEPS if self.noise_is_free else WARM_UP_STEPS):
            now = background.step(now, np.zeros_like(now.signal), rng)
        ladder = Ladder(prior, band_columns(self.array, prior), background, now, rng)
        return sample_band(ladder, prior, self.settings)

    def _background(self, label: str) -> Background:
        if label not in self._backgrounds:
            array = self.array.background
            solver, grid = treatment(label, array, self.settings)
            self._backgrounds = {
                label: FreeNoise(self.model, array, solver.matrix, grid)
                if self.noise_is_free
                else FixedNoise(array, solver.matrix, grid)
            }
        return self._backgrounds[label]


def _require_no_merger(frequency: float, log10_lightest: float, span: float) -> None:
    if (rate := merger_rate(frequency, 10**log10_lightest)) * span >= 1:
        raise InputError(
            f"log10_chirp_mass: at {1e9 * frequency:.4g} nHz even its lightest binary would merge "
            f"in {1 / rate / YEAR:.3g} years, within the {span / YEAR:.3g} years of data; lower "
            "the mass or the frequency"
        )
