"""Small pulsars with overlapping ECORRs, and residuals drawn from their dense covariance."""

from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY
from ptalike.data.delays import ExponentialDip
from ptalike.data.design import sky_position
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import Selection
from ptalike.model.delays import summed_delays
from ptalike.model.model import pulsar_model
from ptalike.solvers.dense import noise_covariance

RED = PowerLawNoise(-13.2, 3.0, harmonics=3, span="pulsar")
DM = PowerLawNoise(-13.3, 2.0, "dm_gp", 2.0, 4, span="pulsar")
ACROSS = SelectedWhiteNoise("basis_ecorr_all", Selection(), WhiteNoise(ecorr=3e-7))
DIP = ExponentialDip("dmexp", -5.8, 56000.0, 2.2)
WHITE = {"a": WhiteNoise(1.2, tnequad=3e-7, ecorr=4e-7), "b": WhiteNoise(0.9, t2equad=2e-7)}
NOISE = PulsarNoise(WHITE, (RED, DM), (ACROSS,), (DIP,))


def small_pulsar(noise=NOISE, name="P0", seed=0, epochs=16, days=2000):
    """Each epoch has two TOAs of each backend within a second, in no order."""
    rng = np.random.default_rng(seed)
    starts = DAY * (55000 + np.r_[0, days, rng.uniform(0, days, epochs - 2)])
    toas = starts.repeat(4) + rng.uniform(0, 0.5, 4 * epochs)
    order = rng.permutation(toas.size)
    pulsar = Pulsar(
        name,
        toas[order],
        np.zeros(toas.size),
        rng.uniform(3e-7, 8e-7, toas.size),
        np.vander((toas[order] - toas.mean()) / np.ptp(toas), 3),
        sky_position(rng.uniform(0, 6), rng.uniform(-1, 1)),
        np.tile(["a", "a", "b", "b"], epochs)[order],
        rng.uniform(700, 2500, toas.size),
        noise,
    )
    own = pulsar_model(pulsar, BasisSettings(), pulsar.span)
    drawn = np.linalg.cholesky(noise_covariance(own, {})) @ rng.standard_normal(toas.size)
    return replace(pulsar, residuals=drawn + summed_delays(own.delays, {}))
