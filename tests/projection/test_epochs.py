"""The factorisation by epochs, against a dense covariance and against that of every TOA."""

from dataclasses import replace

import numpy as np
import pytest
from readers.samples import DAY, plain_pulsar, power_law_covariance
from scipy import linalg

from ptalike.config.bases import BasisSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import Selection
from ptalike.model.model import pulsar_model
from ptalike.model.signals import background_process
from ptalike.solvers.array import reduce_pulsar

BASES = BasisSettings(harmonics=6)
RED = PowerLawNoise(-13.5, 3, harmonics=8)


def sub_banded(noise, seconds=0.8):
    """Shuffled TOAs with DMX. Some epochs have one TOA, and in some all arrive at one moment."""
    rng, plain = np.random.default_rng(0), plain_pulsar(epochs=70, per_epoch=1)
    sizes = rng.integers(1, 36, 70)
    sizes[:2] = 1
    epoch = rng.permutation(np.repeat(np.arange(70), sizes))
    toas = plain.toas[epoch] + rng.uniform(0, seconds, epoch.size) * (epoch % 7 > 0)
    radio = rng.uniform(700, 2000, epoch.size)
    dmx = (epoch[:, None] // 3 == np.arange(24)) / radio[:, None] ** 2
    design = np.column_stack([np.vander((toas - toas.mean()) / DAY, 3), dmx, dmx[:, 0], 0 * toas])
    errors = 10 ** rng.uniform(-7, -5, epoch.size)
    residuals, backends = 2 * rng.normal(0, errors), rng.choice(["A", "B"], epoch.size)
    return Pulsar("P", toas, residuals, errors, design, plain.pos, backends, radio, noise)


def reduced(pulsar, keep_q=False):
    common = background_process(BASES, pulsar.span, pulsar.toas.min())
    model = pulsar_model(pulsar, BASES, pulsar.span)
    return reduce_pulsar(model, [common], pulsar.span, keep_q=keep_q), common.columns(pulsar)


def products(compressed):
    """[F r]ᵀ C⁻¹ [F r]."""
    columns = np.column_stack([compressed.basis, compressed.data])
    gram = columns.T @ columns
    gram[-1, -1] += compressed.outside_chi_squared
    return gram


def assert_close(gram, expected, tolerance):
    lengths = np.sqrt(expected.diagonal())
    assert np.abs((gram - expected) / np.outer(lengths, lengths)).max() < tolerance


def test_against_a_dense_covariance():
    everywhere = SelectedWhiteNoise("all", Selection(), WhiteNoise(ecorr=3e-7))
    pulsar = sub_banded(PulsarNoise({"A": WhiteNoise(ecorr=1e-6)}, (RED,), (everywhere,)))
    toas, is_a = pulsar.toas, pulsar.backends == "A"
    covariance = np.diag(pulsar.errors**2)
    for ecorr, chosen in (1e-6, is_a), (3e-7, toas > 0):
        pairs = (abs(toas - toas[:, None]) < 1) & np.outer(chosen, chosen)
        covariance += ecorr**2 * (pairs & (pairs.sum(axis=0) > 1))
    covariance += power_law_covariance(toas, toas, 10**-13.5, 3, 8, pulsar.span)
    reduction, fourier = reduced(pulsar)
    assert not hasattr(reduction, "factors")
    design = pulsar.dense_design()[:, :-2]
    factor = linalg.cholesky(covariance, lower=True)
    columns = np.column_stack([design, fourier, pulsar.residuals])
    after_fit = np.linalg.qr(linalg.solve_triangular(factor, columns, lower=True), "r")[27:, 27:]
    assert_close(products(reduction.compress()), after_fit.T @ after_fit, 1e-10)
    assert reduction.degrees_of_freedom == toas.size - design.shape[1]


@pytest.mark.parametrize(
    ("process", "seconds", "by_epochs"),
    [
        (RED, 0.8, True),
        (replace(RED, selection=Selection(mjd=(53500, 55000))), 0.8, True),
        (replace(RED, selection=Selection(backends=("A",))), 0.8, False),
        (replace(RED, name="dm_gp", chromatic_index=2), 0.8, False),
        (RED, 10.0, False),
    ],
)
def test_epochs_are_used_only_where_they_change_nothing(process, seconds, by_epochs):
    pulsar = sub_banded(PulsarNoise(processes=(process,)), seconds)
    fast, plain = reduced(pulsar)[0], reduced(pulsar, keep_q=True)[0]
    assert hasattr(fast, "factors") != by_epochs
    assert_close(products(fast.compress()), products(plain.compress()), 1e-12)
    assert fast.compress().ln_constant == pytest.approx(plain.compress().ln_constant, rel=1e-11)
