"""Injections on other frequencies than the fit's, users' signals, outliers and glitches."""

import numpy as np
import pytest
from click.testing import CliRunner

import ptalike
from ptalike.cli.main import main
from ptalike.config.injection import GlitchSettings
from ptalike.simulation.faults import Faults
from ptalike.solvers.timing_fit import post_fit

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
DAY = 86400
BURST = """
import numpy as np

def burst(toas, position, size_us, mjd=53900, turns=2):
    steps = sum(toas > 86400 * (mjd + 100 * turn) for turn in range(int(turns)))
    return 1e-6 * size_us * position[2] * steps
"""


def residuals(inject=None, **settings):
    settings = {"n_pulsars": 3, "harmonics": 3} | settings
    return np.array([p.residuals for p in ptalike.simulate_array(inject=inject, **settings)])


def after_fit(delay):
    array = ptalike.simulate_array(n_pulsars=3, harmonics=3)
    return np.array([post_fit(delay(p)[:, None], p.design, p.errors)[:, 0] for p in array])


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("own", [{"harmonics": 9}, {"continuous": True}])
def test_an_injection_has_its_own_frequencies_whatever_the_fit(own):
    inject = {"amplitude": 1e-14}
    expected = residuals(inject, **{"harmonics": None} | own)
    assert_close(residuals(inject | own), expected)
    assert np.abs(residuals(inject) - expected).max() > 1e-7


def test_a_signal_is_the_users_function_after_the_timing_fit(tmp_path):
    (tmp_path / "own.py").write_text(BURST)
    given = {"function": f"{tmp_path}/own.py:burst", "parameters": {"size_us": 3}}
    found = residuals({"signals": {"b": given}})
    steps = 53900 * DAY, 54000 * DAY
    expected = after_fit(lambda p: 3e-6 * p.position[2] * np.digitize(p.toas, steps, right=True))
    assert_close(found - residuals(), expected)
    words = ["--inject-signal", "b", given["function"], "--inject-range", "b_size_us", "3", "3"]
    words += ["--inject-parameter", "b_mjd", "53900", "--n-pulsars", "3", "--harmonics", "3"]
    done = CliRunner().invoke(main, ["simulate", *words, "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert_close([p.residuals for p in ptalike.read_array(tmp_path / "out")], found)


def test_a_signal_gets_its_inputs_and_draws_in_any_batches():
    calls = []

    def record(name, radio_mhz, distance_kpc, phase, size):
        calls.append((name, distance_kpc, phase, size))
        return 1e-6 * size * (radio_mhz > 1000) * np.sin(np.arange(radio_mhz.size) / 9 + phase)

    array = ptalike.simulate_array(n_pulsars=2, harmonics=2, bands_mhz=(800, 1400))
    drawn = {"phase": [0, 6], "size": [1, 2], "distance_kpc": [1, 2]}
    signal = {"function": record, "parameters": drawn, "per_pulsar": "phase"}
    settings = {"inject": {"amplitude": 1e-15, "signals": {"s": signal}}, "realisations": 3}
    settings |= {"models": ["uncorrelated"], "grid": {"gamma": (3, 5, 3)}}
    whole = ptalike.calibrate(array, **settings)
    names, *values = zip(*calls, strict=True)
    assert names == array.names * 3 and [len(set(each)) for each in values] == [6, 6, 3]
    parts = ptalike.calibrate(array, batch_size=2, **settings)
    np.testing.assert_allclose(parts["ln_bayes_factor"], whole["ln_bayes_factor"], rtol=1e-9)


@pytest.mark.parametrize(
    ("inject", "cause"),
    [
        ({"signals": {"s": lambda toas: 1 / 0}}, "lambda in .*pulsar = SIM0001.*ZeroDivision"),
        ({"signals": {"s": lambda toas: toas[1:]}}, "each of 100 TOAs"),
        ({"signals": {"s": lambda toas: np.log(-toas)}}, "gave nan"),
        ({"signals": {"s": lambda times: times}}, "parameter times.*may ask for are toas"),
        ({"signals": {"s": lambda distance_kpc: 0}}, "SIM0001 has no known distance"),
        ({"signals": {"s": {"function": lambda toas: toas, "per_pulsar": "x"}}}, "names x"),
        ({"signals": {"s": "burst"}}, "unknown delay.*FILE.py:FUNCTION"),
        ({"amplitude": 0, "harmonics": 4, "continuous": True}, "not both"),
        ({"amplitude": 0, "harmonics": 4, "band_widening": 2}, "needs a continuous spectrum"),
        ({"outliers": {"share": 5, "scale": 10}}, "outliers.share"),
        ({"glitches": {"log10_size": 1e-12}}, "is a logarithm"),
        ({"glitches": {"pulsars": "J1713*"}}, "has no pulsar J1713"),
        ({"glitches": {"epoch_mjd": 2005}}, "runs from MJD 53000"),
    ],
)
def test_a_bad_injection_names_its_fault(inject, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        residuals(inject)


def test_outliers_are_a_share_of_the_same_noise_made_larger():
    dense = {"toas_per_year": 1000}
    plain = residuals(**dense)
    extra = residuals({"outliers": {"share": 0.1, "scale": 7}}, **dense) - plain
    # The fit spreads a little of each outlier over all TOAs, so only large noise tells them apart.
    large = np.abs(plain) > 1e-7
    factors = 1 + extra[large] / plain[large]
    is_outlier = factors > 4
    assert abs(is_outlier.mean() - 0.1) < 4 * np.sqrt(0.09 / large.sum())
    assert np.median(factors[is_outlier]) == pytest.approx(7, abs=0.05)
    assert np.median(factors[~is_outlier]) == pytest.approx(1, abs=0.05)


def test_a_glitch_makes_the_pulses_come_ever_earlier():
    glitch = {"pulsars": "SIM0002", "epoch_mjd": 54000, "log10_size": -12}
    expected = after_fit(
        lambda p: -1e-12 * (p.name == "SIM0002") * np.maximum(p.toas - 54000 * DAY, 0)
    )
    assert_close(residuals({"glitches": glitch}) - residuals(), expected)


def test_a_wide_range_of_epochs_still_puts_every_glitch_among_the_toas():
    array = ptalike.simulate_array(n_pulsars=3, harmonics=3, span_spread=0.8)
    faults = Faults(array, None, GlitchSettings(epoch_mjd=[40000, 70000]))
    for seed in range(20):
        (delays,) = [own for _, own in faults(np.random.default_rng(seed)) if own.any()]
        assert delays[0] == 0


def test_glitches_come_at_their_rate():
    array = ptalike.simulate_array(n_pulsars=3, harmonics=3, span_spread=0.8)
    faults, rng = Faults(array, None, GlitchSettings(rate_per_year=0.2)), np.random.default_rng(0)
    moved = np.mean([[delays.any() for _, delays in faults(rng)] for _ in range(1000)], axis=0)
    expected = [1 - np.exp(-0.2 * pulsar.span / (365.25 * DAY)) for pulsar in array]
    np.testing.assert_allclose(moved, expected, atol=4 * 0.5 / np.sqrt(1000))


def test_the_future_takes_the_same_injections():
    array = ptalike.simulate_array(n_pulsars=2, harmonics=3)
    plain, faulty = (
        ptalike.extend_array(array, years=2, inject={"amplitude": 1e-15, "continuous": True} | more)
        for more in ({}, {"glitches": {"pulsars": "SIM0001", "epoch_mjd": 55200}})
    )
    moved = [np.abs(a.residuals - b.residuals).max() for a, b in zip(plain, faulty, strict=True)]
    assert moved[0] > 1e-6 and moved[1] == 0
