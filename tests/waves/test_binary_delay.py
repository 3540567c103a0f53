"""The binary as a common delay: in `Likelihood`, in injections, and in the compiled search."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from likelihood.test_spectra import differences
from sampling.dense_model import dense_ln_likelihood, make_array, random_values

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.config.wave import WaveSource
from ptalike.errors import InputError
from ptalike.inference.waves.earth_term.injection import wave_residuals
from ptalike.inference.waves.earth_term.projection import project_for_waves
from ptalike.inference.waves.pulsar_terms import moves
from ptalike.inference.waves.pulsar_terms.kernel import scratch_for
from ptalike.inference.waves.pulsar_terms.prior import N_AXES, binary_prior
from ptalike.inference.waves.pulsar_terms.tables import band_columns, band_grid
from ptalike.model.binary import KILOPARSEC_SECONDS, binary_residuals, earlier_orbit
from ptalike.model.model import build_model

BASES = {"harmonics": 4, "red_harmonics": 6}
SOURCE = WaveSource(
    frequency_nhz=10, strain=1e-14, ra_deg=40, dec_deg=30, inclination_deg=60,
    polarisation_deg=20, phase_deg=70, chirp_mass_solar=1e9,
)  # fmt: skip
EARTH_TERM = {
    "log10_strain": -14, "log10_frequency_hz": -8, "ra": np.radians(40), "sin_dec": 0.5,
    "cos_inclination": 0.5, "polarisation": np.radians(20), "phase": np.radians(70),
}  # fmt: skip


@pytest.mark.parametrize("delay", ["binary_earth_term", "binary"])
def test_the_likelihood_is_the_dense_one_of_residuals_minus_wave(delay):
    array = make_array(1, n_epochs=10)
    likelihood = ptalike.Likelihood(array, signals={"cw": delay}, **BASES)
    noise = [name for name in likelihood.parameter_names if "cw_" not in name]
    values = random_values(noise, np.random.default_rng(0))
    values |= {f"cw_{key}": value for key, value in EARTH_TERM.items()}
    # So near that finite differences can follow the pulsar terms' phases.
    distances = [0.002, 0.003, 0.004]
    if delay == "binary":
        values["cw_log10_chirp_mass_solar"] = 9
        values |= {f"{n}_cw_distance_kpc": d for n, d in zip(array.names, distances, strict=True)}
    source = SOURCE.model_copy(update={"pulsar_terms": delay == "binary"})
    cleaned = [
        replace(
            p, residuals=p.residuals - wave_residuals(source, p.position, p.toas - array.start, d)
        )
        for p, d in zip(array, distances, strict=True)
    ]
    expected = dense_ln_likelihood(ptalike.PulsarArray(tuple(cleaned)), values, **BASES)
    value, gradient = likelihood.value_and_gradient(values)
    assert value == pytest.approx(expected, abs=1e-6)
    assert pickle.loads(pickle.dumps(likelihood))(values) == likelihood(values)
    in_order = {name: values[name] for name in likelihood.parameter_names}
    np.testing.assert_allclose(gradient, differences(likelihood, in_order), rtol=1e-5, atol=1e-6)


def test_a_study_at_the_toas_carries_the_injected_binary():
    array, grid = ptalike.simulate_array(n_pulsars=3), {"gamma": (3, 5, 2)}

    def ln_bayes_factors(log10_strain):
        wave = {"parameters": EARTH_TERM | {"log10_strain": log10_strain, "phase": [0, 6]}}
        inject = {"amplitude": 0, "signals": {"binary_earth_term": wave}}
        settings = {"realisations": 3, "models": "hd", "harmonics": 5, "grid": grid}
        return ptalike.calibrate(array, inject=inject, **settings)["ln_bayes_factor"].values

    assert ln_bayes_factors(-18).max() < 3
    assert ln_bayes_factors(-13).min() > 30


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        ({"function": "burst"}, "unknown delay 'burst'; choose from binary"),
        ({"function": "binary", "parameters": EARTH_TERM}, "needs log10_chirp_mass_solar"),
        ({"parameters": EARTH_TERM | {"strain": 1}}, "was given strain"),
        ({"parameters": EARTH_TERM | {"cos_inclination": 45}}, "within -1 and 1"),
        ({"parameters": EARTH_TERM | {"sin_dec": {"mean": 0, "std": 1e9}}}, "one finite number"),
    ],
)
def test_a_faulty_injection_names_its_cause(signal, cause):
    with pytest.raises(InputError, match=cause):
        ptalike.simulate_array(n_pulsars=2, inject={"signals": {"binary_earth_term": signal}})


@pytest.mark.slow
def test_the_compiled_search_has_the_likelihood_of_the_delay():
    """The search interpolates its sinusoids, and frees each pulsar term's phase."""
    array, rng = make_array(2), np.random.default_rng(0)
    distances = np.array([[0.5, 0.0], [1.0, 0.0], [2.0, 0.0]])
    prior = binary_prior((9e-9, 12e-9), (8.5, 9.5), None, array.span, array.positions, distances)
    model = build_model(array, BasisSettings(**BASES))
    projected = project_for_waves(model, *band_grid(prior)[[0, -1]])
    columns, data = (
        band_columns(projected, prior),
        projected.background.pad(projected.background.data),
    )
    whitener = np.tile(np.eye(data.shape[1]), (3, 1, 1))
    tables = columns.with_data(columns.tables(whitener), whitener, data)
    point, terms = rng.random(N_AXES), np.tile([0.5, 1.0, 0.0], (3, 1))
    draw, strain = np.empty(moves.DRAW_SIZE), 2e-14
    fields = tuple(prior), tuple(tables), tuple(scratch_for(3))
    work, archive = np.zeros((3, 3, 4)), rng.random((20, N_AXES))
    moves.advance(
        point, terms, 1e-9, *fields, work, archive, rng, columns.inside, draw[None], 0 * data
    )
    loudness = strain * draw[moves.GAIN]
    compiled = loudness * draw[moves.SLOPE] - loudness**2 * draw[moves.CURVATURE] / 2

    ln_f, ra, sin_dec, log10_mass, cos_inclination, difference, total = prior.parameters(point)
    omega, middle = 2 * np.pi * np.exp(ln_f), array.span / 2
    angles = ra, sin_dec, cos_inclination, (total - difference) / 4
    source = *angles, (total + difference) / 2 - omega * middle
    toward = np.array([np.cos(ra), np.sin(ra), 0]) * np.sqrt(1 - sin_dec**2) + [0, 0, sin_dec]
    values = dict(zip(EARTH_TERM, (np.log10(strain), ln_f / np.log(10), *source), strict=True))
    values = {f"binary_{key}": value for key, value in values.items()}
    values |= {"binary_log10_chirp_mass_solar": log10_mass, "gw_log10_A": -30, "gw_gamma": 4}
    for pulsar, distance, (_, *turn) in zip(array, distances[:, 0], terms, strict=True):
        # Move the pulsar by under a wavelength, which gives its term the phase that was drawn.
        times = middle + np.array([np.pi / 2 / omega, 0])
        earth = complex(*binary_residuals(times, pulsar.position, 1, np.exp(ln_f), *source))
        seconds_per_kpc = KILOPARSEC_SECONDS * (1 - pulsar.position @ toward)
        for _ in range(3):
            slowing, lag = earlier_orbit(np.exp(ln_f), 10**log10_mass, distance * seconds_per_kpc)
            term = -earth * np.exp(1j * ((slowing - 1) * omega * middle - lag))
            distance += np.angle(term / complex(*turn)) / (slowing * omega * seconds_per_kpc)
        values[f"{pulsar.name}_binary_distance_kpc"] = distance
    likelihood = ptalike.Likelihood(array, free_noise="none", signals="binary", **BASES)
    expected = likelihood(values) - likelihood(values | {"binary_log10_strain": -30})
    assert abs(expected) > 1
    assert compiled == pytest.approx(expected, rel=2e-3)
