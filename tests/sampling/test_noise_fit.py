import json
from dataclasses import replace

import numpy as np
import pytest
from running import fit_noise
from sampling.dense_model import (
    BACKENDS,
    DM_NOISE,
    dense_ln_likelihood,
    make_array,
    make_pulsar,
    with_drawn_noise,
)
from scipy import optimize

from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.likelihood import Likelihood
from ptalike.inference.noise_fit.fit import fit_pulsar_noise, with_fitted_noise
from ptalike.readers.load import read_array

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.errors.PtalikeWarning")
NAME = "J0000+0000"
HARMONICS = 8
SPECTRUM = BasisSettings(red_harmonics=HARMONICS)
NO_BACKGROUND = {"gw_log10_A": -100.0, "gw_gamma": 3.0}
TRUTH = {
    f"{NAME}_{BACKENDS[0]}_efac": 1.4,
    f"{NAME}_{BACKENDS[0]}_log10_t2equad": -6.6,
    f"{NAME}_{BACKENDS[0]}_log10_ecorr": -6.2,
    f"{NAME}_{BACKENDS[1]}_efac": 0.8,
    f"{NAME}_{BACKENDS[1]}_log10_t2equad": -6.4,
    f"{NAME}_{BACKENDS[1]}_log10_ecorr": -6.5,
    f"{NAME}_red_noise_log10_A": -12.6,
    f"{NAME}_red_noise_gamma": 3.0,
}


def simulated(seed, truth=TRUTH, **shape):
    rng = np.random.default_rng(seed)
    return with_drawn_noise(make_pulsar(NAME, rng, **shape), truth, HARMONICS, rng)


def fit(pulsar, **settings):
    return fit_pulsar_noise(pulsar, pulsar.span, SPECTRUM, NoiseFitSettings(**settings))


def test_simulated_values_are_recovered():
    """By Wilks's theorem, twice the gain over the truth is χ² with 8 degrees of freedom."""
    found, gains = [], []
    for seed in range(20):
        pulsar = simulated(seed, n_epochs=100, channels=5)
        result = fit(pulsar)
        assert result.notes == ()
        free = Likelihood(PulsarArray((pulsar,)), free_white_noise=True, red_harmonics=HARMONICS)
        gains.append(2 * (result.ln_likelihood - free(TRUTH | NO_BACKGROUND)))
        found.append([result.dictionary[key] for key in TRUTH])
    assert min(gains) > 0
    assert np.mean(gains) == pytest.approx(8, abs=3.5 * np.sqrt(16 / 20))
    scatter = np.std(found, axis=0, ddof=1)
    assert (scatter < [0.25] * 7 + [1.0]).all()
    assert (np.abs(np.mean(found, axis=0) - list(TRUTH.values())) < 4 * scatter / 20**0.5).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_general_optimiser_of_the_dense_density_does_no_better(seed):
    pulsar = simulated(seed, n_epochs=20, channels=4, chromatic=seed % 2)
    array, result = PulsarArray((pulsar,)), fit(pulsar, other_terms=False)
    at_fit = dense_ln_likelihood(array, result.dictionary, HARMONICS)
    assert result.ln_likelihood == pytest.approx(at_fit, abs=1e-6)
    rival = optimize.minimize(
        lambda x: -dense_ln_likelihood(array, dict(zip(TRUTH, x, strict=True)), HARMONICS),
        list(TRUTH.values()),
        bounds=[(0.1, 10), (-10, -4), (-10, -4)] * 2 + [(-20, -11), (0, 7)],
        method="SLSQP",
    )
    assert at_fit > -rival.fun - 1e-3


def test_efac_alone_is_the_root_of_reduced_chi_squared():
    pulsar = replace(simulated(0), backends="")
    result = fit(pulsar, efac=(0.1, 100), equad=False, ecorr=False, red_log10_amplitude=(-30, -30))
    design = pulsar.design / np.linalg.norm(pulsar.design, axis=0) / pulsar.errors[:, None]
    data = pulsar.residuals / pulsar.errors
    solution, _, rank, _ = np.linalg.lstsq(design, data, rcond=1e-12)
    expected = np.linalg.norm(data - design @ solution) / np.sqrt(data.size - rank)
    assert result.dictionary[f"{NAME}_efac"] == pytest.approx(expected, rel=2e-3)
    assert result.dictionary[f"{NAME}_log10_t2equad"] == -12
    assert result.dictionary[f"{NAME}_log10_ecorr"] == -12


def test_noise_far_above_the_toa_errors_is_found():
    loud = TRUTH | {key: -4.5 for key in TRUTH if key.endswith("ecorr")}
    loud |= {key: -5.5 for key in TRUTH if key.endswith("t2equad")}
    pulsar = simulated(0, loud, n_epochs=40, channels=4)
    result = fit(pulsar)
    assert not any("converge" in note for note in result.notes)
    assert result.ln_likelihood > dense_ln_likelihood(PulsarArray((pulsar,)), loud, HARMONICS)


def test_equal_errors_take_an_equad_only_if_efac_is_fixed():
    pulsar = replace(simulated(0, channels=1, n_epochs=60), backends="", errors=np.full(60, 2e-7))
    by_efac, by_equad = fit(pulsar), fit(pulsar, efac=(1, 1))
    assert by_efac.dictionary[f"{NAME}_log10_t2equad"] == -12
    assert by_equad.dictionary[f"{NAME}_efac"] == 1
    assert by_equad.ln_likelihood == pytest.approx(by_efac.ln_likelihood, abs=1e-3)


def test_given_white_and_red_noise_do_not_matter():
    pulsar = simulated(0)
    given = PulsarNoise({BACKENDS[0]: WhiteNoise(3.0, tnequad=1e-5)}, (PowerLawNoise(-12, 5),))
    assert fit(replace(pulsar, noise=given)) == fit(pulsar)


@pytest.mark.parametrize(
    ("change", "settings", "note"),
    [
        ({}, {"max_iterations": 1}, "did not converge"),
        ({}, {"red_log10_amplitude": (-20, -13.5)}, "log10 A stops at its limit of -13.5"),
        ({"residuals": np.zeros(60)}, {}, "stops at its limit of 0.1"),
        ({"errors": np.full(60, 1e-9)}, {}, "stops at its limit of 10"),
        ({"backends": ["rare"] * 2 + ["usual"] * 58}, {}, "white noise of rare uncertain"),
        ({"design": np.eye(60)}, {}, "nothing was fitted"),
    ],
)
def test_doubtful_fits_are_noted(change, settings, note):
    result = fit(replace(simulated(0), **change), **settings)
    assert any(line.startswith(NAME) and note in line for line in result.notes), result.notes
    assert np.isfinite([result.ln_likelihood, *result.dictionary.values()]).all()


def test_the_fit_replaces_all_but_the_terms_that_are_held():
    given = PulsarNoise(
        {BACKENDS[0]: WhiteNoise(3.0, tnequad=1e-5)}, (PowerLawNoise(-12, 5, harmonics=5), DM_NOISE)
    )
    array = PulsarArray(tuple(replace(p, noise=given) for p in make_array(0, size=2)), ("read",))
    result = fit_noise(array, SPECTRUM, NoiseFitSettings(other_terms=False))
    fitted = with_fitted_noise(array, result.dictionary, ("fitted",))
    assert fitted.notes == ("read", "fitted")
    for pulsar, layered in zip(fitted, read_array(array.pulsars, result.dictionary), strict=True):
        red, chromatic = pulsar.noise.processes
        assert (red.harmonics, chromatic) == (5, DM_NOISE)
        assert red.gamma == result.dictionary[f"{pulsar.name}_red_noise_gamma"]
        assert pulsar.noise == layered.noise
    expected = dense_ln_likelihood(array, result.dictionary, 5)
    assert result.ln_likelihood == pytest.approx(expected, abs=1e-6)
    assert Likelihood(fitted)(result.dictionary | NO_BACKGROUND) == pytest.approx(
        expected, abs=1e-6
    )


def test_a_fit_of_other_pulsars_is_refused():
    with pytest.raises(InputError, match=r"lacks white or red noise for J0001\+0000"):
        with_fitted_noise(make_array(0), TRUTH, ())


@pytest.mark.parametrize(
    "name",
    # J2145-0750 has two peaks, which give the same jitter to different bands.
    ["B1855+09", pytest.param("J2145-0750", marks=pytest.mark.slow)],
)
def test_real_pulsars_are_no_less_likely_than_at_the_published_noise(public_data, name):
    folder = public_data / "ng15"
    array = read_array(folder / "hdf5" / f"{name}.hdf5")
    published = json.loads((folder / "15yr_wn_dict.json").read_text())
    result = fit_noise(array, BasisSettings(), NoiseFitSettings())
    free = Likelihood(array, free_white_noise=True)
    assert result.ln_likelihood == pytest.approx(free(result.dictionary | NO_BACKGROUND), abs=1e-6)

    # The published white noise gets the red noise that suits it best.
    fixed = Likelihood(read_array(array.pulsars, published))
    rival = optimize.minimize(
        lambda x: -fixed([*x, 3.0, -100.0]),
        [3, -13.5],
        method="Nelder-Mead",
        bounds=[(0, 7), (-20, -11)],
    )
    assert result.ln_likelihood >= -rival.fun
    for key in (key for key in result.dictionary if key.endswith("efac")):
        assert result.dictionary[key] == pytest.approx(published[key], abs=0.05)
