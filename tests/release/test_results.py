"""Every analysis still gives the release's numbers."""

import pytest
import xarray as xr
from click.testing import CliRunner
from release import cases
from release.agreement import CONVERGENCE, ROUNDING, assert_agrees
from release.cases import FROZEN

import ptalike
from ptalike.cli.main import main

SAMPLES = ("posterior", "weighted_hd", "weighted_uncorrelated")
pytestmark = pytest.mark.usefixtures("beside_inputs")


def command(*arguments):
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize("name", cases.COMMANDS)
def test_command(name):
    command(*cases.arguments(name, "new.nc"))
    assert_agrees(ptalike.load_result("new.nc"), xr.load_dataset(FROZEN / f"{name}.nc"))
    for group in SAMPLES if name == "marginalised" else ():
        new, old = (xr.load_dataset(f, group=group) for f in ("new.nc", FROZEN / f"{name}.nc"))
        assert all(new[key].dims == variable.dims for key, variable in old.variables.items())


@pytest.mark.parametrize("name", [name for name in cases.CALLS if name != "fit_noise"])
def test_function(name):
    # The release cut the solar mass and the parsec at ten digits; a pulsar term lags by 1e4 rad.
    tolerance = 1e-5 if name == "search_wave_injected" else ROUNDING
    assert_agrees(cases.call(name), xr.load_dataset(FROZEN / f"{name}.nc"), tolerance)


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_fit_noise_with_the_other_terms_held_as_the_release_held_them():
    fitted = cases.as_dataset(ptalike.fit_noise(cases.read(), red_harmonics=4, other_terms=False))
    assert_agrees(fitted, xr.load_dataset(FROZEN / "fit_noise.nc"), CONVERGENCE)
    command("fit-noise", "pulsars", "--red-harmonics", "4", "--no-other-terms", "--out", "new.json")
    new, old = map(cases.read_noise, ("new.json", FROZEN / "noise.json"))
    assert_agrees(new, old, CONVERGENCE)


@pytest.mark.parametrize(
    ("name", "variable", "shift"),
    [
        ("search", "ln_likelihood_ratio", 1e-5),
        ("search", "upper_limit", 1e-19),
        ("marginalised", "ln_dropout_factor", 1e-5),
        ("marginalised", "mean_red_gamma", 0.3),
    ],
)
def test_a_small_change_is_noticed(name, variable, shift):
    old = xr.load_dataset(FROZEN / f"{name}.nc")
    new = old.copy(deep=True)
    new[variable].values += shift
    with pytest.raises(AssertionError, match=variable):
        assert_agrees(new, old)
