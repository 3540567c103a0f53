"""One pulsar's likelihood and posterior, against dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from noise_draws.small_pulsars import ACROSS, DIP, DM, NOISE, RED, WHITE, small_pulsar
from scipy import linalg, special, stats

from ptalike.analyses.noise_draws.models import noise_model
from ptalike.analyses.noise_draws.variants import Variant
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.data.kernels import KernelNoise
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.data.selection import Selection
from ptalike.data.wideband import DmRows, with_dm_rows
from ptalike.inference.noise_sampler.kept_draws import kept_draws
from ptalike.inference.noise_sampler.outliers import SCALES, SHARE_PRIOR
from ptalike.inference.noise_sampler.running import NoiseChains
from ptalike.inference.noise_sampler.target import NoiseTarget
from ptalike.model.delays import summed_delays
from ptalike.model.model import build_model
from ptalike.model.single_pulsar import with_own_frequencies
from ptalike.solvers.dense import DenseLikelihood, noise_covariance

BAND = PowerLawNoise(-13.0, 1.0, "band", harmonics=5, selection=Selection(radio_mhz=(0, 1200)))
FAST = PowerLawNoise(-13.5, 1.0, "hf_noise", harmonics=7)
KERNEL = KernelNoise("chrom_gp", -6.5, 2.5, chromatic_index=4.0, spacing_days=200.0)


def target_of(pulsar, **settings):
    settled = with_own_frequencies(pulsar, 3, pulsar.span)
    return NoiseTarget(noise_model(Variant(settled), NoiseSampling.parse(settings))[0])


def dense_ln_likelihood(target, values):
    pulsars = target.model.pulsars
    background = build_model(PulsarArray((pulsars[0].pulsar,)), BasisSettings(harmonics=1))
    model = replace(background, pulsars=pulsars)
    return DenseLikelihood(model, values | {"gw_log10_A": -15, "gw_gamma": 4}).noise_only


def wideband():
    pulsar = small_pulsar()
    rows = DmRows(pulsar.residuals[::-1], 2 * pulsar.errors, 0 * pulsar.design)
    return with_dm_rows(pulsar, rows)


PULSARS = {
    "every term": lambda: small_pulsar(
        replace(NOISE, processes=(RED, BAND, FAST, DM), kernels=(KERNEL,))
    ),
    "no dictionary": lambda: small_pulsar(PulsarNoise()),
    "white alone": lambda: small_pulsar(PulsarNoise(red_harmonics=0)),
    "epochs too long to share their sines": lambda: small_pulsar(days=0.5),
    "wideband": wideband,
}


@pytest.mark.parametrize("make", PULSARS.values(), ids=PULSARS)
def test_the_likelihood_is_the_dense_one(make):
    target, rng = target_of(make()), np.random.default_rng(1)
    for scores in 0.5 * rng.standard_normal((4, len(target.names))):
        expected = dense_ln_likelihood(target, target.named(scores))
        assert target.ln_likelihood(scores) == pytest.approx(expected, rel=1e-7, abs=1e-4)


@pytest.mark.slow
def test_each_kind_of_step_gives_the_posterior_of_a_dense_integral():
    """Two processes, two overlapping ECORRs, an EFAC and a dip, by importance sampling."""
    ranges = {
        "P0_a_efac": (0.5, 2),
        "P0_a_log10_ecorr": (-7.5, -5.8),
        "P0_basis_ecorr_all_log10_ecorr": (-7.5, -5.8),
        "P0_red_noise_log10_A": (-14.5, -12.5),
        "P0_dm_gp_log10_A": (-14.5, -12.5),
        "P0_dmexp_log10_Amp": (-7, -5.3),
    }
    hold = ["*equad", "*_b_*", "*_gamma", "*_t0", "*_tau"]
    pulsar = small_pulsar(PulsarNoise(WHITE, (RED, DM), (ACROSS,), (DIP,)), epochs=8)
    target = target_of(pulsar, priors=ranges, hold=hold)
    assert set(target.names) == set(ranges)
    samples = NoiseChains(target, 0, "P0", 1, 300).run(3000)
    assert samples.diagnostics.converged

    # The covariance is linear in the squares of five parameters, and the dip in the sixth.
    g, own = linalg.null_space(pulsar.design.T), target.own
    zero = dict.fromkeys(ranges, -np.inf) | {"P0_a_efac": 0.0}
    ones = {"P0_a_efac": 1.0} | dict.fromkeys(list(ranges)[1:5], -7.0)
    base = noise_covariance(own, zero)
    parts = [g.T @ (noise_covariance(own, zero | {n: v}) - base) @ g for n, v in ones.items()]
    points = np.random.default_rng(2).uniform(*np.array(list(ranges.values())).T, (40_000, 6))
    sizes = np.column_stack([points[:, 0] ** 2, 100 ** (points[:, 1:5] + 7)])
    dip = g.T @ summed_delays(own.delays, {"P0_dmexp_log10_Amp": 0.0})
    ln_weights = []
    for size, point in zip(np.split(sizes, 20), np.split(points, 20), strict=True):
        covariance = g.T @ base @ g + np.tensordot(size, parts, 1)
        residuals = g.T @ pulsar.residuals - 10 ** point[:, 5:] * dip
        solved = np.linalg.solve(covariance, residuals[..., None])[..., 0]
        ln_weights += [-(np.vecdot(residuals, solved) + np.linalg.slogdet(covariance)[1]) / 2]
    weights = special.softmax(np.concatenate(ln_weights))

    draws = np.concatenate(target.scores.values(samples.scores))
    for name, exact in zip(ranges, points.T, strict=True):
        place = target.names.index(name)
        levels = np.array([0.16, 0.5, 0.84])
        found = weights @ (exact[:, None] < np.quantile(draws[:, place], levels))
        variance = levels * (1 - levels) * (1 / samples.diagnostics.bulk[place] + weights @ weights)
        assert (np.abs(found - levels) < 4 * np.sqrt(variance)).all(), name


def test_the_integral_over_red_noise_is_a_dense_one():
    priors = {"*red_noise_log10_A": (-15, -12), "*red_noise_gamma": (1, 6)}
    target = target_of(small_pulsar(epochs=8), priors=priors, hold=["*_white_noise", "*dmexp"])
    kept = kept_draws(NoiseChains(target, 0, "P0", 1, 20).run(250), 1, np.random.default_rng(0))
    values, pulsar = target.named(kept.scores[0]), target.own.cleaned
    assert kept.ln_likelihoods[0] == pytest.approx(dense_ln_likelihood(target, values), abs=1e-5)
    g = linalg.null_space(pulsar.design.T)

    def ln_likelihood(amplitude, gamma):
        red = {"P0_red_noise_log10_A": amplitude, "P0_red_noise_gamma": gamma}
        covariance, residuals = (
            g.T @ noise_covariance(target.own, values | red) @ g,
            pulsar.residuals @ g,
        )
        return (
            -(residuals @ linalg.solve(covariance, residuals) + np.linalg.slogdet(covariance)[1])
            / 2
        )

    amplitudes, gammas = -15 + 3 * (np.arange(24) + 0.5) / 24, 1 + 5 * (np.arange(8) + 0.5) / 8
    each = [ln_likelihood(amplitude, gamma) for amplitude in amplitudes for gamma in gammas]
    expected = special.logsumexp(each) - np.log(len(each)) - ln_likelihood(-30, 3)
    assert kept.ln_red_integrals[0] == pytest.approx(expected, abs=0.01)


def test_a_resumed_chain_gives_the_same_draws():
    target = target_of(small_pulsar(epochs=6), hold=["*dm_gp", "*dmexp", "*ecorr"])
    fresh = NoiseChains(target, 0, "P0", 1, 20)
    list(fresh.extend(50))
    resumed = NoiseChains(target, 0, "P0", 1, 20, fresh.history[:, :45])
    assert len(list(resumed.extend(50))) == 5
    assert np.array_equal(resumed.history, fresh.history)


def test_the_outlier_probabilities_are_those_of_a_direct_integral():
    """With one backend and only an offset fitted, three parameters make the TOAs independent."""
    rng = np.random.default_rng(3)
    sigmas = np.r_[3.0, -4.0, 5.0, 40.0, rng.standard_normal(28)]
    pulsar = small_pulsar(PulsarNoise(red_harmonics=0), epochs=8)
    pulsar = replace(
        pulsar,
        residuals=sigmas * pulsar.errors,
        design=np.ones((32, 1)),
        backends=np.full(32, "a"),
        noise=PulsarNoise({"a": WhiteNoise()}, red_harmonics=0),
    )
    chains = NoiseChains(
        target_of(pulsar, priors={"*_efac": (0.5, 2.5)}), 0, "P0", 1, 20, outliers=True
    )
    list(chains.extend(1000))

    axes = np.linspace(-6e-7, 6e-7, 21), np.linspace(0.525, 2.475, 40), np.linspace(0.002, 0.3, 40)
    offset, efac, share = (each[..., None] for each in np.meshgrid(*axes))
    left, errors = pulsar.residuals - offset, efac * pulsar.errors
    wild = share * np.mean([stats.norm.pdf(left, 0, scale * errors) for scale in SCALES], axis=0)
    either = wild + (1 - share) * stats.norm.pdf(left, 0, errors)
    ln_weights = np.log(either).sum(axis=-1) + stats.beta.logpdf(share[..., 0], *SHARE_PRIOR)
    expected = np.tensordot(special.softmax(ln_weights, axis=None), wild / either, 3)
    assert ((expected > 0.1) & (expected < 0.9)).any()
    assert chains.outlier_steps[0].probabilities == pytest.approx(expected, abs=0.06)
