import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.config.wave import WaveInjection, WaveSource
from ptalike.constants import YEAR
from ptalike.inference.waves.earth_term.injection import wave_residuals, with_injection
from ptalike.inference.waves.earth_term.sky import SkyCells
from ptalike.model.antenna import antenna_patterns
from ptalike.model.binary import earlier_orbit
from ptalike.model.correlation import correlation_matrix
from ptalike.simulation.synthetic import synthetic_array

ARRAY = synthetic_array(SimulateSettings(n_pulsars=6), 0)
TIMES = np.linspace(0, 10 * YEAR, 50)


def test_antenna_patterns_average_to_hellings_downs():
    sky = SkyCells.even(5000)
    np.testing.assert_allclose(sky.shares, 1 / 5000)
    for limit in (0.5, 1.2):  # uneven cells must weigh the sky just as well
        sky = sky.split(sky.centres[1] > limit)[0]
    assert sky.shares.sum() == pytest.approx(1, abs=1e-12)
    patterns = antenna_patterns(ARRAY.positions, *sky.centres)
    earth = 1.5 * np.einsum("apx,bpx,x->ab", patterns, patterns, sky.shares)
    expected = correlation_matrix("hd", ARRAY.positions)
    np.testing.assert_allclose(earth + np.eye(6) / 2, expected, atol=1e-3)


def test_a_source_behind_a_pulsar_has_a_finite_response():
    patterns = antenna_patterns(np.array([[1.0, 0, 0], [-1.0, 0, 0]]), np.zeros(1), np.zeros(1))
    np.testing.assert_allclose(np.linalg.norm(patterns[..., 0], axis=1), [1, 0], atol=1e-15)


def test_a_face_on_binary_has_the_textbook_amplitude():
    """h₊ and h× are 2 h₀ in quadrature; a pulsar at 90° responds with ½, and residuals are h/ω."""
    source = WaveSource(frequency_nhz=10, strain=1e-14, inclination_deg=0, polarisation_deg=25)
    quarter_cycle = np.array([0, 0.25 / 1e-8])
    residuals = wave_residuals(source, np.array([0, 0.6, 0.8]), quarter_cycle, 1.0)
    assert np.linalg.norm(residuals) == pytest.approx(1e-14 / (2 * np.pi * 1e-8), rel=1e-12)


@pytest.mark.parametrize("chirp_mass_solar", [0, 1e7, 5e9])
def test_the_earlier_orbit_solves_the_chirp_equation(chirp_mass_solar):
    frequency, delay, mass = 2e-8, 3000 * YEAR, chirp_mass_solar * 4.925490947e-6

    def backwards(_, state):
        chirp = 96 / 5 * np.pi ** (8 / 3) * mass ** (5 / 3) * state[0] ** (11 / 3)
        return [-chirp, 2 * np.pi * state[0]]

    end = solve_ivp(backwards, (0, delay), [frequency, 0], rtol=1e-12, atol=1e-24).y[:, -1]
    found = earlier_orbit(frequency, chirp_mass_solar, delay)
    np.testing.assert_allclose(found, [end[0] / frequency, end[1]], rtol=1e-9)


def test_without_a_chirp_the_pulsar_term_is_the_earth_term_delayed():
    earth = WaveSource(frequency_nhz=10, strain=1e-14, ra_deg=0, chirp_mass_solar=0)
    both = earth.model_copy(update={"pulsar_terms": True})
    position = np.array([0.6, 0.48, 0.64])
    delay = 0.7 * 3.0856775815e19 / 299792458 * (1 - 0.6)
    now, then = (wave_residuals(earth, position, t, 0.7) for t in (TIMES, TIMES - delay))
    np.testing.assert_allclose(wave_residuals(both, position, TIMES, 0.7), now - then, atol=1e-12)


def test_injecting_into_residuals_adds_signals_and_no_noise():
    signals = {"wave": {"frequency_nhz": 10, "strain": 1e-14}, "background": {"amplitude": 1e-15}}

    def residuals(array, **injection):
        injected = with_injection(array, BasisSettings(), WaveInjection.parse(injection), 3)
        return injected, np.concatenate([pulsar.residuals for pulsar in injected])

    noisy, noise = residuals(ARRAY)
    added = residuals(noisy, into="residuals", **signals)[1]
    assert (added - noise).std() > 1e-8
    np.testing.assert_allclose(added, residuals(ARRAY, **signals)[1], atol=1e-18)
