"""Stored draws in the array's sampler: its likelihood, its posterior, and what it refuses."""

import json
from dataclasses import replace

import numpy as np
import pytest
from noise_draws.small_pulsars import ACROSS, DM, NOISE, RED, WHITE, small_pulsar

import ptalike
from ptalike.analyses.correlations.null_model import Fit, draw_parameters
from ptalike.analyses.noise_draws.reuse import read_draws
from ptalike.analyses.sample.chains import Chains
from ptalike.config.bases import BasisSettings
from ptalike.config.correlations import NullModel
from ptalike.config.sample import SampleSettings
from ptalike.data.cutting import with_rows
from ptalike.data.named_noise import with_values
from ptalike.data.noise import PulsarNoise, WhiteNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.sampler.drawn_noise import DrawnPulsars, ReducedDraws
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.model.model import build_model
from ptalike.solvers.array import compress
from ptalike.solvers.dense import DenseLikelihood
from ptalike.stages.task import Task

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = BasisSettings(harmonics=3)
QUICK = {"effective_samples": 20, "chains": 1, "max_sweeps": 250}


@pytest.fixture(scope="module")
def array():
    """The second pulsar is shorter than the array, and has no red noise."""
    second = PulsarNoise(WHITE, (DM,), red_harmonics=0)
    return PulsarArray((small_pulsar(epochs=8), small_pulsar(second, "P1", 1, 8, days=1500)))


@pytest.fixture(scope="module")
def folder(array, tmp_path_factory):
    out = tmp_path_factory.mktemp("draws")
    ptalike.sample_noise(array, out=out, hold=["*_t0", "*_tau", "*_b_*"], **QUICK)
    return out


@pytest.mark.parametrize("hold", [[], ["*_red_noise"]])
def test_the_likelihood_is_the_dense_one_over_the_red_integral(array, folder, hold):
    settings = SampleSettings.parse({"noise_draws": folder, "hold": hold})
    (target,) = Chains(Task(array, BASES), settings).targets.values()
    stored = read_draws(folder, array)
    for scores in np.random.default_rng(0).normal(0.3, 0.3, (3, len(target.names))):
        values = target.scores.values(scores)
        named = dict(zip(target.names, values, strict=True))
        red = {"P0_red_noise_log10_A": RED.log10_amplitude, "P0_red_noise_gamma": RED.gamma} | named
        chosen = list(zip(stored, target.drawn.chosen(values), strict=True))

        def dense(red, chosen=chosen, named=named):
            pulsars = [with_values(own.pulsar, own.points[j] | red) for own, j in chosen]
            return DenseLikelihood(build_model(PulsarArray(pulsars), BASES), named)

        whole, without = dense(red), dense({"P0_red_noise_log10_A": -30})
        ln_m = without.noise_only + sum(own.ln_red_integrals[j] for own, j in chosen)
        found = TargetLikelihood(target).exact(scores[None])[0]
        assert found == pytest.approx(whole.full() + whole.noise_only - ln_m, abs=2e-3)


@pytest.mark.slow
def test_the_posterior_and_bayes_factor_are_the_direct_samplers(tmp_path):
    noise = PulsarNoise({"a": WhiteNoise(), "b": WhiteNoise()}, (RED, DM))
    array = PulsarArray([small_pulsar(noise, f"P{i}", i) for i in range(3)])
    # The red noise is too loud for its prior, so the background is needed, and chains mix quickly.
    priors = {"*_log10_A": (-15, -12.5), "*_red_noise_log10_A": (-15, -13.3), "*_gamma": (3, 3)}
    shared = {"priors": priors, "effective_samples": 150, "chains": 1}
    ptalike.sample_noise(array, out=tmp_path, hold="*_white_noise", **shared)
    shared["chains"] = 3
    direct, reused = (
        ptalike.sample(array, harmonics=3, **shared, noise_draws=d) for d in (None, tmp_path)
    )
    assert "noise_effective_share" not in direct
    error = float(direct["gw_log10_A"].std()) * np.sqrt(2 / 150)
    assert abs(reused["gw_log10_A"].mean() - direct["gw_log10_A"].mean()) < 4 * error
    variance = direct["ln_bayes_factor_error"] ** 2 + reused["ln_bayes_factor_error"] ** 2
    variance += (1 / reused["noise_effective_share"] - 1).sum() / 150
    assert abs(reused["ln_bayes_factor"] - direct["ln_bayes_factor"]) < 4 * np.sqrt(variance) < 0.6
    assert direct["ln_bayes_factor"] > 2


def test_the_effective_share_is_that_of_known_weights():
    rng, count = np.random.default_rng(0), 200
    pulsar = ReducedDraws.of([(np.eye(1), np.zeros(1))] * count, np.zeros(count))
    for spread in (0.0, 1.0, 2.0):
        weights = np.exp(spread * rng.standard_normal(count))
        weights /= weights.sum()
        sticky = rng.choice(count, 2000, p=weights).repeat(3).reshape(2, -1, 1) + 0.5
        (share,) = DrawnPulsars([pulsar], np.array([0])).effective_shares(sticky)
        assert share == pytest.approx(1 / (count * weights @ weights), rel=0.15)


def changed(**noise):
    return lambda pulsar: replace(pulsar, noise=replace(NOISE, **noise))


OTHERS = {
    "from 32 TOAs, and it has 31": lambda p: with_rows(p, slice(31), design=p.design[:31]),
    "other residuals": lambda p: replace(p, residuals=p.residuals + 1e-8),
    "other TOA errors": lambda p: replace(p, errors=1.01 * p.errors),
    "other timing parameters": lambda p: replace(p, design=p.design[:, 1:]),
    "the term dm_gp, which its model lacks": changed(processes=(RED,)),
    "the term more, which they lack": changed(
        selected_white=(ACROSS, replace(ACROSS, name="more"))
    ),
    "dm_gp had another count": changed(processes=(RED, replace(DM, harmonics=5))),
    "dm_gp had another chromatic index": changed(processes=(RED, replace(DM, chromatic_index=4))),
    "P0_b_efac was held at 0.9": changed(white=WHITE | {"b": WhiteNoise(1.1, t2equad=2e-7)}),
    "no draws for P9": lambda p: replace(p, name="P9"),
}


@pytest.mark.parametrize("cause", OTHERS)
def test_draws_of_something_else_are_refused(array, folder, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        read_draws(folder, PulsarArray((OTHERS[cause](array.pulsars[0]),)))


def test_any_subset_and_any_sampled_values_are_accepted(array, folder):
    bare = [replace(pulsar, noise=PulsarNoise()) for pulsar in array]
    read_back = ptalike.read_array(bare, noise=folder / "noise_model.json")
    medians = json.loads((folder / "noise_medians.json").read_text())
    dm_noise = read_back.pulsars[1].noise.processes[0]
    assert (dm_noise.span, dm_noise.gamma) == (bare[1].span, medians["P1_dm_gp_gamma"])
    assert read_back.pulsars[0].noise.selected_white[0].selection == ACROSS.selection
    for pulsar in read_back:
        assert len(read_draws(folder, PulsarArray((pulsar,)))[0].points) == 20


@pytest.mark.slow
def test_correlations_average_the_statistic_of_each_draw(array, folder):
    """The S/N of a draw is that of an array with its noise fixed at that draw's values."""
    settings = NullModel.parse(
        {"noise_draws": folder, "marginalise_red_noise": {"effective_samples": 100}}
    )
    task = Task(array, BASES)
    stored = draw_parameters(task, settings)
    assert stored["noise_effective_share"].dims == ("model", "pulsar")
    draws, own = Fit.of(task, settings).draws(stored, "statistic"), read_draws(folder, array)
    for index in (0, 50):
        point = draws.point(index)
        pulsars = [
            with_values(p.pulsar, p.points[int(point[f"{p.pulsar.name}_noise_draw"])] | point)
            for p in own
        ]
        model = build_model(PulsarArray(pulsars), BASES)
        fixed = Draws(model, compress(model), draws.names, draws.values)
        expected = fixed.pairs(index).statistic.snr
        assert draws.pairs(index).statistic.snr == pytest.approx(expected, abs=1e-3)
