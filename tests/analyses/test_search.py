import json

import numpy as np
import pytest
from direct import dense_power_law
from scipy import integrate
from toy_arrays import HARMONICS, uneven_array

import ptalike
from ptalike.model.correlation import correlation_matrix, hellings_downs

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")


def search(array, **settings):
    return ptalike.search(array, harmonics=6, **settings)


@pytest.mark.parametrize("label", ["hd", "uncorrelated", "monopole"])
def test_bayes_factors_against_adaptive_quadrature_of_the_dense_likelihood(label):
    array = uneven_array(amplitude=1e-14, n_pulsars=3, toas_per_year=6)
    correlation = correlation_matrix(label, array.positions)
    result = search(array, models=[label])
    peak = float(result["ln_likelihood_ratio"].max())

    def over_amplitude(gamma):
        dense = dense_power_law(array, HARMONICS, correlation, gamma)
        return integrate.quad(
            lambda x: np.exp(dense.full(10**x) - peak), -18, -13, epsabs=1e-4, points=[-15, -14]
        )[0]

    expected = peak + np.log(integrate.quad(over_amplitude, 0, 7, epsrel=1e-3)[0] / 35)
    assert result["ln_bayes_factor"].item() == pytest.approx(expected, abs=0.02)


def test_a_function_a_matrix_and_files_all_give_the_built_in_result(tmp_path):
    array = uneven_array(amplitude=1e-14)
    hd, angles = correlation_matrix("hd", array.positions), np.linspace(0, 180, 721)
    (tmp_path / "matrix.json").write_text(
        json.dumps({"pulsars": array.names[::-1], "matrix": hd[::-1, ::-1].tolist()})
    )
    curve = hellings_downs(np.radians(angles)).tolist()
    (tmp_path / "curve.json").write_text(
        json.dumps({"angle_degrees": angles.tolist(), "correlation": curve})
    )
    own = {"function": hellings_downs, "matrix": hd}
    own |= {"matrix_file": tmp_path / "matrix.json", "curve_file": tmp_path / "curve.json"}
    evidence = search(array, correlations=own)["ln_bayes_factor"]
    assert evidence.sel(model=list(own)).values == pytest.approx(
        [evidence.sel(model="hd").item()] * 4, abs=1e-3
    )
    assert abs(evidence.sel(model="hd") - evidence.sel(model="uncorrelated")) > 0.05


def test_a_loud_background_is_recovered_and_first_order_is_flagged():
    array = ptalike.simulate_array(n_pulsars=20, harmonics=10, inject={"amplitude": 3e-14})
    grid = {"log10_amplitude": (-14.2, -13, 80), "gamma": (3, 6, 80)}
    with pytest.warns(ptalike.PtalikeWarning, match="hd_first_order is outside its safe range"):
        result = ptalike.search(array, grid=grid)
    exact = result.sel(model="hd")
    assert abs(exact["mean_log10_amplitude"] - np.log10(3e-14)) < 4 * exact["std_log10_amplitude"]
    assert abs(exact["mean_gamma"] - 13 / 3) < 4 * exact["std_gamma"]
    assert exact["ln_bayes_factor_between"].sel(against="uncorrelated") > 3
    assert result["safe"].values.tolist() == [True, False, True]
    fitted = np.interp(result["binned_angle"], result["angle"], result["hellings_downs"])
    assert np.corrcoef(fitted, result["binned_correlation"])[0, 1] > 0.5


def test_limits_name_their_prior_and_edges_are_reported():
    array = uneven_array(amplitude=0)
    with pytest.warns(ptalike.PtalikeWarning, match="presses on the grid's edge") as issued:
        in_log = search(array)["upper_limit"]
    assert issued[0].filename == __file__
    in_amplitude = search(array, limit_prior="amplitude")["upper_limit"]
    assert in_log.attrs["prior"].startswith("uniform in log10 A over [-18, -13]")
    assert in_amplitude.attrs["prior"].startswith("uniform in A over [1e-18, 1e-13]")
    assert (in_amplitude > in_log).all()


def test_one_pulsar_has_one_likelihood():
    evidence = search(uneven_array(n_pulsars=1))["ln_bayes_factor"].values
    assert np.ptp(evidence) < 1e-6


@pytest.mark.parametrize(
    "grid",
    [
        {"gamma": (13 / 3, 13 / 3, 1)},
        {"amplitude": (2e-15, 2e-15, 1)},
        {"amplitude": (0, 1e-14, 9)},
    ],
)
def test_degenerate_grids_are_stored_and_drawn(grid, tmp_path):
    result = search(uneven_array(), grid=grid, out=tmp_path / "result.nc")
    assert ptalike.load_result(tmp_path / "result.nc").equals(result)
    assert all(axes.has_data() for axes in ptalike.figures(result)[""].axes)
