"""Every kind of pulsar noise at once, against a covariance that is written out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from running import fit_noise
from scipy import linalg

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.data.delays import AnnualDelay, ExponentialDip, GaussianBump, MeanSolarWind
from ptalike.data.named_noise import with_values
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.data.selection import Selection
from ptalike.errors import InputError
from ptalike.inference.noise_fit.fit import with_fitted_noise
from ptalike.model.model import build_model
from ptalike.model.priors import Uniform
from ptalike.readers.noise.writing import noise_dictionary
from ptalike.simulation.time_domain import ResidualSimulator, with_simulated_residuals
from ptalike.simulation.truth import Draw
from ptalike.solvers.array import compress
from ptalike.solvers.density import ModelDensity
from ptalike.solvers.goodness import whitened_residuals

DAY, YEAR = 86400.0, 365.25 * 86400.0
QUIET = {"gw_log10_A": -100.0, "gw_gamma": 3.0}
LOW = Selection(radio_mhz=(0, 1000))
WHITE = {"A": WhiteNoise(1.2, t2equad=1e-7, ecorr=2e-7), "B": WhiteNoise(0.9)}
TERMS = [
    PowerLawNoise(-13, 3, harmonics=4),
    PowerLawNoise(-13, 2, "dm_gp", 2, 6, span="pulsar"),
    PowerLawNoise(-13.3, 2, "chrom_gp", 4.4, 5, span=11 * YEAR),
    PowerLawNoise(-6.2, 2, "gp_sw", 2, 5),
    PowerLawNoise(-12.8, 2, "band_noise_low", harmonics=3, selection=LOW),
    PowerLawNoise(-12.8, 2, "system", harmonics=3, selection=Selection("sys", ("x",))),
    SelectedWhiteNoise("low", LOW, WhiteNoise(1.3, 2e-7, 1e-7, 3e-7)),
    SelectedWhiteNoise("all", Selection(), WhiteNoise(ecorr=3e-7)),
    ExponentialDip("dmexp", -5.5, 54200, 2),
    GaussianBump("dm_gauss", -5.5, 55000, 2, 4),
    AnnualDelay("dm1yr", -6, 1),
    MeanSolarWind("n_earth", 4),
]


def pulsar_with(terms, seed=0, epochs=40):
    rng = np.random.default_rng(seed)
    starts = 53000 * DAY + np.sort(rng.uniform(0, 8 * YEAR, epochs))
    toas = (starts[:, None] + 0.1 * np.arange(6)).ravel()
    kinds = PowerLawNoise, SelectedWhiteNoise
    groups = [tuple(term for term in terms if isinstance(term, kind)) for kind in kinds]
    position = rng.normal(size=3)
    return Pulsar(
        f"P{seed}", toas, rng.normal(0, 1e-6, toas.size), rng.uniform(2e-7, 5e-7, toas.size),
        np.vander((toas - toas.mean()) / YEAR, 3), position / np.linalg.norm(position),
        np.resize(list("AAABBB"), toas.size), rng.uniform(600, 2000, toas.size),
        PulsarNoise(WHITE, *groups, tuple(t for t in terms if not isinstance(t, kinds))),
        flags={"sys": np.resize(list("xy"), toas.size)},
        sun_distances=np.full(toas.size, 499.0),
        sun_angles=1.6 + 1.4 * np.sin(2 * np.pi * toas / YEAR),
    )  # fmt: skip


def wind(pulsar):
    """Seconds for 1 electron per cm³ at 1 AU, by You et al. (2007)."""
    angle = np.pi - pulsar.sun_angles
    dm = 4.8481368e-6 * 499.00478384 / pulsar.sun_distances * angle / np.sin(angle)
    return 4148.808 * dm / pulsar.radio_frequencies_mhz**2


def by_hand(pulsar):
    """The covariance and the deterministic delay."""
    t, ratio = pulsar.toas, 1400 / pulsar.radio_frequencies_mhz
    is_a, is_low = pulsar.backends == "A", ratio >= 1.4
    chosen = {"band_noise_low": is_low, "system": pulsar.flags["sys"] == "x", "low": is_low}
    together = np.abs(t[:, None] - t) < 1

    def jitter(rows):
        pairs = together & np.outer(rows, rows)
        return pairs * (pairs.sum(axis=0) > 1)

    efac, inside = np.where(is_a, 1.2, 0.9), pulsar.errors**2 + 1e-14 * is_a
    covariance, delay = 4e-14 * jitter(is_a), np.zeros(t.size)
    for term in pulsar.noise.terms:
        rows = chosen.get(term.name, np.ones(t.size, bool))
        match term:
            case PowerLawNoise(log10_amplitude=size, gamma=gamma):
                span = term.span if isinstance(term.span, float) else np.ptp(t)
                weight = (
                    wind(pulsar) if term.name == "gp_sw" else rows * ratio**term.chromatic_index
                )
                for f in np.arange(1, term.harmonics + 1) / span:
                    power = 100**size / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma / span
                    covariance += (
                        power * np.outer(weight, weight) * np.cos(2 * np.pi * f * (t[:, None] - t))
                    )
            case SelectedWhiteNoise(noise=white):
                efac, inside = efac * white.efac**rows, inside + rows * white.t2equad**2
                covariance += np.diag(rows * white.tnequad**2) + white.ecorr**2 * jitter(rows)
            case ExponentialDip():
                days = t / DAY - 54200
                delay -= 10**-5.5 * (days > 0) * np.exp(-days / 100) * ratio**2
            case GaussianBump():
                delay += 10**-5.5 * np.exp(-0.5 * ((t / DAY - 55000) / 100) ** 2) * ratio**4
            case AnnualDelay():
                delay += 1e-6 * np.sin(2 * np.pi * t / YEAR + 1) * ratio**2
            case MeanSolarWind():
                delay += 4 * wind(pulsar)
    return covariance + np.diag(efac**2 * inside), delay


def dense_ln_likelihood(pulsar):
    covariance, delay = by_hand(pulsar)
    free = linalg.null_space(pulsar.design.T)
    covariance, data = free.T @ covariance @ free, free.T @ (pulsar.residuals - delay)
    ln_det = np.linalg.slogdet(2 * np.pi * covariance)[1]
    return -0.5 * (data @ np.linalg.solve(covariance, data) + ln_det)


@pytest.mark.parametrize(
    "terms", [*([term] for term in TERMS), TERMS], ids=[*(t.name for t in TERMS), "all"]
)
def test_what_each_term_adds_to_ln_l(terms):
    pulsars = pulsar_with([]), pulsar_with(terms)
    ours = [ptalike.Likelihood(PulsarArray((p,)), free_noise="none")(QUIET) for p in pulsars]
    dense = [dense_ln_likelihood(pulsar) for pulsar in pulsars]
    assert abs(dense[1] - dense[0]) > 1
    assert ours == pytest.approx(dense, abs=1e-4)
    assert ours[1] - ours[0] == pytest.approx(dense[1] - dense[0], rel=1e-6)


def given_values(pulsar):
    return {
        f"{pulsar.name}_B_log10_t2equad": -9,
        f"{pulsar.name}_B_log10_ecorr": -9,
    } | noise_dictionary(pulsar.name, pulsar.noise)


def test_every_term_can_be_free_and_has_its_gradient():
    array = PulsarArray((pulsar_with(TERMS), pulsar_with(TERMS[:2], 1)))
    values = {"gw_log10_A": -13.5, "gw_gamma": 4.0}
    fixed = ptalike.Likelihood(array, free_noise="none", harmonics=3)(values)
    free = ptalike.Likelihood(
        array, free_noise="all", free_white_noise=True, free_delays=True, harmonics=3
    )
    values |= given_values(array.pulsars[0]) | given_values(array.pulsars[1])
    vector = np.array([values[name] for name in free.parameter_names])
    assert {"P0_n_earth", "P0_dmexp_t0", "P0_low_log10_ecorr"} <= set(free.parameter_names)
    value, gradient = free.value_and_gradient(vector)
    assert value == pytest.approx(fixed, abs=0.05)  # backend B's terms are 1 ns here, not zero
    steps = 1e-4 * np.eye(vector.size)
    differences = [(free(vector + step) - free(vector - step)) / 2e-4 for step in steps]
    np.testing.assert_allclose(gradient, differences, rtol=1e-4, atol=1e-4)


WHITE_TERMS = TERMS[6:8]
CHANGED_WHITE = {
    "P0_A_efac": 1.7,
    "P0_B_log10_tnequad": -6.4,
    "P0_B_log10_ecorr": -6.2,
    "P0_low_efac": 0.8,
    "P0_low_log10_t2equad": -6.3,
    "P0_low_log10_tnequad": -6.5,
    "P0_all_log10_ecorr": -6.9,
}


def white_model(terms=WHITE_TERMS):
    array = PulsarArray((pulsar_with(terms), pulsar_with([], 1)))
    return build_model(array, BasisSettings(harmonics=3))


def test_any_white_parameter_can_be_fixed_anew_or_freed_alone():
    model, loud = white_model(), {"gw_log10_A": -13.5, "gw_gamma": 4.0}
    by_hand = replace(
        model.array.pulsars[0].noise,
        white={"A": replace(WHITE["A"], efac=1.7), "B": WhiteNoise(0.9, 0, 10**-6.4, 10**-6.2)},
        selected_white=(
            replace(WHITE_TERMS[0], noise=WhiteNoise(0.8, 10**-6.3, 10**-6.5, 3e-7)),
            replace(WHITE_TERMS[1], noise=WhiteNoise(ecorr=10**-6.9)),
        ),
    )
    first, second = model.array
    assert with_values(first, CHANGED_WHITE).noise == by_hand
    changed = build_model(PulsarArray((replace(first, noise=by_hand), second)), model.bases)
    expected = ModelDensity(changed).value(loud)
    assert abs(ModelDensity(model).value(loud) - expected) > 1

    fixed = model.with_priors(CHANGED_WHITE)
    assert ModelDensity(fixed).value(loud) == pytest.approx(expected, abs=1e-8)
    ours, theirs = (compress(each).pulsars[0] for each in (fixed, changed))
    assert ours.data @ ours.data == pytest.approx(theirs.data @ theirs.data, rel=1e-9)

    free = model.with_priors(dict.fromkeys(CHANGED_WHITE))
    assert set(free.parameters.names) == {*loud, *CHANGED_WHITE}
    density, values = ModelDensity(free), loud | CHANGED_WHITE
    value, slopes = density.value_and_gradient(values)
    assert value == pytest.approx(expected, abs=1e-8)
    for name in CHANGED_WHITE:
        above, below = (density.value(values | {name: values[name] + h}) for h in (1e-5, -1e-5))
        assert slopes[name] == pytest.approx((above - below) / 2e-5, rel=1e-5)


def test_only_a_pattern_that_names_white_noise_reaches_it():
    model = white_model([TERMS[0]])
    assert not any(own.white.free_names for own in model.with_priors({"P0*": None}).pulsars)
    assert "P1_B_efac" in model.with_priors({"*_efac": Uniform(0.5, 2)}).priors
    with pytest.raises(InputError, match="P0_A_efac: should lie within"):
        model.with_priors({"P0_A_efac": 0.0})


def test_the_sampler_refuses_free_white_noise():
    with pytest.raises(InputError, match="P0_A_efac cannot be free"):
        ptalike.sample(white_model().array, harmonics=3, priors={"*_efac": (0.5, 2)})


def test_white_terms_of_one_name_all_count():
    alike = [replace(term, name="A") for term in WHITE_TERMS]
    first, second = (ModelDensity(white_model(t)).value(QUIET) for t in (WHITE_TERMS, alike))
    assert first == pytest.approx(second, abs=1e-9)


def test_free_white_noise_is_simulated_at_each_draws_values():
    model = build_model(PulsarArray((pulsar_with([]),)), BasisSettings(harmonics=3))
    free = model.with_priors({"*_efac": None, "*_log10_ecorr": -100.0})
    (once, thrice) = (
        ResidualSimulator(free).residuals(
            [Draw(QUIET | {"P0_A_efac": efac, "P0_B_efac": efac}, np.random.default_rng(0))]
        )[0]
        for efac in (1.0, 3.0)
    )
    np.testing.assert_allclose(thrice, 3 * once, atol=1e-15)


def simulated(terms, seed, **shape):
    array = PulsarArray((pulsar_with(terms, **shape),))
    return with_simulated_residuals(array, BasisSettings(), None, np.random.default_rng(seed))


def test_simulations_hold_every_term():
    fits = [
        whitened_residuals(a.pulsars[0], a.span)[1:]
        for a in (simulated(TERMS, s) for s in range(20))
    ]
    chi_squared, freedom = np.sum(fits, axis=0)
    assert abs(chi_squared - freedom) < 4 * np.sqrt(2 * freedom)


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_the_noise_fit_finds_the_terms_that_are_there_and_no_others():
    present, absent = [TERMS[1], TERMS[7], TERMS[8]], [TERMS[5], TERMS[10]]
    start = [
        replace(TERMS[1], log10_amplitude=-17),
        TERMS[7],
        replace(TERMS[8], log10_amplitude=-6),
        *absent,
    ]
    (truth,) = simulated(present, 0, epochs=80)
    array = PulsarArray((replace(pulsar_with(start, epochs=80), residuals=truth.residuals),))
    bases = BasisSettings(red_harmonics=4)
    fit = fit_noise(array, bases, NoiseFitSettings())
    assert {name for name, each in fit.verdicts.items() if each.is_wanted} == {
        "P0_dm_gp",
        "P0_dmexp",
    }
    assert fit.ln_likelihood > dense_ln_likelihood(truth)
    assert fit.dictionary["P0_dmexp_log10_Amp"] == pytest.approx(-5.5, abs=0.15)
    assert fit.dictionary["P0_all_log10_ecorr"] == pytest.approx(-6.52, abs=0.2)
    fitted = ptalike.Likelihood(
        with_fitted_noise(array, fit.dictionary), free_noise="none", red_harmonics=4
    )
    assert fitted(QUIET) == pytest.approx(fit.ln_likelihood, abs=1e-5)
