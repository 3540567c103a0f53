"""`sample-noise` as a command, in Python and in the workflow."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from noise_draws.small_pulsars import DM, NOISE, RED, WHITE, small_pulsar
from scipy import linalg, special
from workflow_runs import rules, run, write_config

import ptalike
from ptalike.analyses.noise_draws.models import noise_model, spellings
from ptalike.analyses.noise_draws.variants import Variant
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.data.noise import PulsarNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.data.records import noise_records
from ptalike.data.wideband import DmRows, with_dm_rows
from ptalike.model.model import pulsar_model
from ptalike.model.single_pulsar import with_own_frequencies
from ptalike.solvers.dense import noise_covariance

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
QUICK = {"effective_samples": 20, "chains": 1, "max_sweeps": 250}
OPTIONS = [f"--{key.replace('_', '-')}={value}" for key, value in QUICK.items()]
DICTIONARY = {"P0_a_efac": 1.1, "P0_a_log10_equad": -7, "P0_rn_log10_A": -14, "P0_rn_gamma": 3}


def plain(name="P0", seed=0, days=2000):
    return replace(small_pulsar(PulsarNoise(WHITE), name, seed, 8, days), noise=PulsarNoise())


def free_names(pulsar, **settings):
    variant = Variant(with_own_frequencies(pulsar, 3, pulsar.span))
    model = noise_model(variant, NoiseSampling.parse(settings))[0]
    return {each.name for each in spellings(pulsar, model.priors).values()}


def test_the_command_writes_its_files_and_keeps_those_that_are_up_to_date(tmp_path):
    data, out, noise = tmp_path / "data", tmp_path / "draws", tmp_path / "noise.json"
    noise.write_text(json.dumps(DICTIONARY))

    def command(*more):
        words = ["sample-noise", data, "--noise", noise, "--red-harmonics=3", "--out", out, *more]
        done = CliRunner().invoke(main, [*map(str, words), *OPTIONS])
        assert done.exit_code == 0, done.output

    ptalike.write_feather(plain(), data / "P0.feather")
    command("--figures", tmp_path / "figures")
    assert (tmp_path / "figures/P0.png").read_bytes().startswith(b"\x89PNG")
    posterior = xr.load_dataset(out / "P0.nc", group="posterior")
    of_bare_backend = {"P0_b_efac", "P0_b_log10_t2equad", "P0_b_log10_ecorr"}
    assert set(posterior) == {*DICTIONARY, *of_bare_backend}
    assert posterior["P0_rn_gamma"].dims == ("chain", "draw")
    median = float(posterior["P0_a_log10_equad"].median())
    rows = {row["parameter"]: row for row in csv.DictReader((out / "noise_table.csv").open())}
    assert float(rows["P0_a_log10_equad"]["median"]) == pytest.approx(median)
    medians = json.loads((out / "noise_medians.json").read_text())
    assert medians["P0_a_log10_tnequad"] == pytest.approx(median)
    assert r"P0 & a\_efac & $" in (out / "noise_table.tex").read_text()

    written = (out / "P0.nc").stat().st_mtime_ns
    ptalike.write_feather(plain("P1", 1, days=3000), data / "P1.feather")
    command()
    assert (out / "P0.nc").stat().st_mtime_ns == written
    assert "P1_a_efac" in json.loads((out / "noise_best.json").read_text())
    assert not list(out.glob("*.checkpoint"))


def test_which_white_noise_is_free():
    given = {
        "P0_a_efac",
        "P0_a_log10_tnequad",
        "P0_a_log10_ecorr",
        "P0_b_efac",
        "P0_b_log10_t2equad",
    }
    pulsar, others = small_pulsar(), ["*_noise_[gl]*", "*dm*", "*_all_*"]
    assert free_names(pulsar, hold=others, priors={"*_ecorr": (-9, -5)}) == given
    added = free_names(pulsar, hold=others, priors={"P0_b_log10_ecorr": (-9, -5)})
    assert added == given | {"P0_b_log10_ecorr"}
    bare = plain()
    wideband = with_dm_rows(bare, DmRows(bare.residuals, bare.errors, 0 * bare.design))
    assert {n for n in free_names(wideband) if "dm" in n} == {
        f"P0_{backend}_{key}" for backend in "ab" for key in ("dmefac", "log10_dmequad")
    }


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"priors": {"*_dm_gp_gamma": (0, 5)}}, "the prior for .* names no parameter"),
        ({"hold": "*_dm_gp"}, "hold: .* names no parameter"),
        ({"hold": "*"}, "nothing to sample"),
        ({"priors": {"*_efac": (0, 2)}}, "should lie within"),
        ({"bayes_factors": True, "candidates": "wobble"}, "unknown 'wobble'"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        ptalike.sample_noise(PulsarArray((plain(),)), **settings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gamma": "steep"}, "gamma"),
        ({"gamma": "3"}, "wrong type"),
        ({"harmonics": 0}, "positive"),
        ({"harmonic": 3}, "harmonic"),
        ({"name": "dm_gp"}, "two terms have one name"),
    ],
)
def test_a_damaged_model_is_refused(change, cause):
    records = json.loads(json.dumps(noise_records(NOISE)))
    records["processes"][0] |= change
    with pytest.raises(ptalike.InputError, match=f"the model of P0 cannot be used: .*{cause}"):
        ptalike.read_array([plain()], noise={"ptalike_noise_models": {"P0": records}})


@pytest.mark.slow
def test_bayes_factors_are_dense_integrals_and_choose_the_true_model(tmp_path):
    truth = small_pulsar(PulsarNoise(WHITE, (RED, replace(DM, log10_amplitude=-12.5))))
    given = replace(truth, noise=PulsarNoise(WHITE, (RED,)))
    priors = {"*_log10_A": (-15, -12), "*_gamma": (3, 3)}
    settings = {"hold": "*_white_noise", "priors": priors, "red_harmonics": 4}
    array = PulsarArray((given,))
    found = ptalike.sample_noise(
        array, out=tmp_path, choose_model=True, candidates="dm_gp", try_harmonics=[1], **settings
    )["P0"]

    g, amplitudes = linalg.null_space(truth.design.T), -15 + 3 * (np.arange(40) + 0.5) / 40

    def ln_evidence(red, dm):
        def covariance(*processes):
            pulsar = replace(truth, noise=PulsarNoise(WHITE, processes))
            return g.T @ noise_covariance(pulsar_model(pulsar, BasisSettings(), 1.0), {}) @ g

        total, residuals = covariance()[None], truth.residuals @ g
        for process in filter(None, (red, dm)):
            unit = covariance(replace(process, log10_amplitude=-13, gamma=3)) - covariance()
            total = np.concatenate([total + 100 ** (each + 13) * unit for each in amplitudes])
        each = np.linalg.solve(total, residuals) @ residuals + np.linalg.slogdet(total)[1]
        return special.logsumexp(-each / 2) - np.log(each.size)

    both = ln_evidence(RED, DM)
    expected = [both - ln_evidence(RED, None), both - ln_evidence(None, DM)]
    expected += [ln_evidence(replace(RED, harmonics=1), DM) - both]
    assert found["trial_change"].values.tolist()[:3] == ["add", "remove", "1 harmonics"]
    errors = found["ln_bayes_factor_error"].values[:3]
    assert (np.abs(found["ln_bayes_factor"].values[:3] - expected) < 4 * errors).all()
    assert (errors < 0.1).all() and expected[0] > 10
    (chosen,) = ptalike.read_array([given], noise=tmp_path / "noise_model.json")
    assert [process.name for process in chosen.noise.processes] == ["red_noise", "dm_gp"]


@pytest.mark.slow
def test_the_workflow_samples_a_new_pulsar_alone_and_gives_sample_the_draws(tmp_path):
    data = tmp_path / "data"
    array = {"data": str(data), "harmonics": 3, "red_harmonics": 3, "sample_noise": QUICK}
    write_config(tmp_path, {"arrays": {"a": array}})
    ptalike.write_feather(plain(), data / "P0.feather")
    run(tmp_path, "results")
    ptalike.write_feather(plain("P1", 1, days=3000), data / "P1.feather")
    entry = {"array": "a", "noise_draws": True, "bayes_factors": False, **QUICK}
    write_config(tmp_path, {"arrays": {"a": array}, "samples": {"s": entry}})
    pages = "results/figures/noise_draws/a"
    assert rules(run(tmp_path, "results", pages))["sample_pulsar_noise"] == 1
    assert (tmp_path / pages / "P1.png").exists()
    result = ptalike.load_result(tmp_path / "results/samples/s.nc")
    assert result["noise_effective_share"].dims == ("model", "pulsar")
    direct = ptalike.sample_noise(ptalike.read_array(data), red_harmonics=3, **QUICK)
    stored = ptalike.load_result(tmp_path / "results/noise_draws/a/P0.nc")
    assert np.allclose(stored["kept_value"], direct["P0"]["kept_value"])
