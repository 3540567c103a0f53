"""Every analysis still gives each release's numbers."""

import pytest
import xarray as xr
from click.testing import CliRunner
from release import cases
from release.agreement import CONVERGENCE, ROUNDING, assert_agrees
from release.cases import FROZEN, frozen_results

import ptalike
from ptalike.cli.main import main

FIRST = FROZEN / "fcb6c92"
SLOW = ("sample", "population", "pulsar_terms", "calibrate_unknown_noise", "calibrate_sampled")
pytestmark = pytest.mark.usefixtures("beside_inputs")


def command(*arguments):
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in SLOW)) for n in cases.COMMANDS]
)
def test_command(name):
    command(*cases.arguments(name, "new.nc"))
    for file in frozen_results(name):
        assert_agrees(ptalike.load_result("new.nc"), xr.load_dataset(file))
        with xr.open_datatree("new.nc") as new, xr.open_datatree(file) as old:
            for group, stored in old.children.items():
                assert all(new[group][key].dims == v.dims for key, v in stored.variables.items())


@pytest.mark.parametrize("name", cases.CALLS)
def test_function(name):
    # fcb6c92 cut the solar mass and the parsec at ten digits, and a pulsar term lags by 1e4 rad.
    tolerance = {"search_wave_injected": 1e-5, "fit_noise": CONVERGENCE}.get(name, ROUNDING)
    result = cases.call(name)
    for file in frozen_results(name):
        if file != FIRST / "fit_noise.nc":  # it has a test of its own
            assert_agrees(result, xr.load_dataset(file), tolerance)


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_fit_noise_with_the_other_terms_held_as_the_first_release_held_them():
    fitted = cases.as_dataset(ptalike.fit_noise(cases.read(), red_harmonics=4, other_terms=False))
    assert_agrees(fitted, xr.load_dataset(FIRST / "fit_noise.nc"), CONVERGENCE)
    command("fit-noise", "pulsars", "--red-harmonics", "4", "--no-other-terms", "--out", "new.json")
    new, old = map(cases.read_noise, ("new.json", FIRST / "noise.json"))
    assert_agrees(new, old, CONVERGENCE)


@pytest.mark.parametrize(
    ("name", "variable", "shift"),
    [
        ("search", "ln_likelihood_ratio", 1e-5),
        ("search", "upper_limit", 1e-19),
        ("marginalised", "ln_dropout_factor", 1e-5),
        ("marginalised", "mean_red_gamma", 0.3),
        ("sample", "gw_gamma", 1.5),
        ("sample", "ln_bayes_factor_between", 0.5),
        ("pulsar_terms", "ln_bayes_factor", 0.5),
    ],
)
def test_a_small_change_is_noticed(name, variable, shift):
    old = xr.load_dataset(frozen_results(name)[0])
    new = old.copy(deep=True)
    new[variable].values += shift
    with pytest.raises(AssertionError, match=variable):
        assert_agrees(new, old)
