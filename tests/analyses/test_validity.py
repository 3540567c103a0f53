import numpy as np
import pytest
from click.testing import CliRunner
from direct import own_covariance, unit_covariance
from figure_checks import assert_pictures
from running import runner
from scipy import linalg

from ptalike.analyses.validity import ValiditySettings
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.correlation import correlation_matrix
from ptalike.readers.formats.feather import write_feather
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.choice import solver_class
from ptalike.solvers.solver import SAFE_ERROR
from ptalike.storage.netcdf import read_dataset

run = runner("validity")
SPECTRUM = BasisSettings(harmonics=5)
ARRAY = synthetic_array(SimulateSettings(n_pulsars=16, toas_per_year=6), 0)


@pytest.fixture(scope="module")
def validity():
    settings = {
        "grid": {"log10_amplitude": [-15.5, -13.5, 11]},
        "pulsar_counts": [3, 8, 16],
        "pulsar_order": "given",
        "realisations": 500,
    }
    return run(ARRAY, SPECTRUM, ValiditySettings.parse(settings), 0)


def dense_eigenvalues(array, amplitude):
    """The eigenvalues μ of P⁻¹S, from covariances at the TOAs."""
    g = linalg.block_diag(
        *(linalg.null_space((p.design / np.linalg.norm(p.design, axis=0)).T) for p in array)
    )
    unit = amplitude**2 * unit_covariance(array.pulsars[0].toas, SPECTRUM, 13 / 3, False)
    own = linalg.block_diag(*(own_covariance(p, SPECTRUM, array.span) + unit for p in array))
    cross = np.kron(correlation_matrix("hd", array.positions) - np.eye(len(array)), unit)
    return linalg.eigvalsh(g.T @ cross @ g, g.T @ own @ g)


@pytest.mark.parametrize(("count", "index"), [(3, 10), (8, 3), (8, 7), (16, 0), (16, 10)])
def test_errors_have_their_analytic_moments(validity, count, index):
    """In each mode an order's error is ½ (c z² + d), where z is a unit normal."""
    cell = validity.sel(n_pulsars=count).isel(amplitude=index)
    mu = dense_eigenvalues(PulsarArray(ARRAY.pulsars[:count]), float(cell["amplitude"]))
    assert cell["spectral_radius"] == pytest.approx(np.abs(mu).max(), rel=1e-6)
    assert cell["expected_snr"] == pytest.approx(np.sqrt((mu**2).sum() / 2), rel=1e-6)
    for label, c, d in (
        ("hd_first_order", mu**2, np.log1p(mu)),
        ("hd_second_order", -(mu**3), np.log1p(mu) + mu**2 / 2),
    ):
        own, mean, scatter = cell.sel(model=label), (c + d).sum() / 2, np.sqrt((c**2).sum() / 2)
        error = scatter / np.sqrt(500)
        assert own["mean_error"] == pytest.approx(mean, abs=4 * error)
        assert own["mean_error_uncertainty"] == pytest.approx(error, rel=0.25)
        assert own["rms_error"] == pytest.approx(np.hypot(mean, scatter), rel=0.2)


def test_the_safe_range_holds_small_errors_and_nearly_all_of_them(validity):
    safe, errors = validity["safe"].values, validity["rms_error"].values
    assert errors[safe].max() < SAFE_ERROR
    assert errors[~safe].min() > SAFE_ERROR / 3


@pytest.mark.parametrize("label", ["hd_first_order", "hd_second_order"])
def test_a_diverging_series_is_never_safe(label):
    solver = solver_class(label)(label, [], [], np.empty((0, 3)))
    assert solver.is_safe(0.0, 0.0)
    assert not solver.is_safe(0.01, 1.0)


@pytest.mark.parametrize(
    ("n_pulsars", "settings", "message"),
    [
        (1, {}, "at least two pulsars"),
        (3, {"pulsar_counts": [4]}, "asks for 4 pulsars"),
        (3, {"grid": {"gamma": [3, 4, 2]}}, "a map is at one value"),
    ],
)
def test_bad_input_is_refused(n_pulsars, settings, message):
    with pytest.raises(InputError, match=message):
        run(PulsarArray(ARRAY.pulsars[:n_pulsars]), SPECTRUM, ValiditySettings.parse(settings), 0)


def test_the_command_maps_a_single_cell(tmp_path):
    for pulsar in ARRAY.pulsars[:4]:
        write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    out = tmp_path / "out"
    options = "--harmonics 5 --amplitude 1e-16 1e-16 1 --gamma 3 --pulsars 3 --realisations 10"
    places = [str(tmp_path), "--out", str(out / "map.nc"), "--figures", str(out)]
    done = CliRunner().invoke(main, ["validity", *places, *options.split()])
    assert done.exit_code == 0, done.output
    result = read_dataset(out / "map.nc")
    assert result["rms_error"].shape == (2, 1, 1) and result["injected_gamma"] == 3
    assert done.stdout.splitlines()[3].split()[:3] == ["hd_first_order", "3", "all"]
    assert_pictures(out / "map.png", result)
