"""Errors in the ephemeris, against a dense Gaussian at the TOAs and against real orbits."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import linalg
from toy_arrays import uneven_array, with_every_noise, with_rows

import ptalike
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.data.planets import ORBITS
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.ephemeris import MASSES, SHAPE_DATES, WIDTHS, earth_shifts, unit_delays
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.simulation.injections import inject_compressed
from ptalike.simulation.truth import Draw
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import correlation_of, make_solver
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.epochs import EpochPlanes
from ptalike.solvers.modes import power_law_modes
from ptalike.storage.projection_file import read_projection, write_projection

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
PLAIN = {"harmonics": 4, "red_harmonics": 4}
BASES = PLAIN | {"ephemeris_errors": True}
GAMMA, AMPLITUDES = 4.0, np.array([1e-16, 3e-15, 4e-14])
PRIOR_WIDTHS = np.array(list(WIDTHS.values()))[:11]


@pytest.fixture(scope="module")
def array():
    """With an error in the ephemeris that the data can see."""
    errors = PRIOR_WIDTHS * np.random.default_rng(3).standard_normal(11)
    pulsars = with_every_noise(
        uneven_array(n_pulsars=5, years=14, toas_per_year=3, amplitude=1e-15)
    )
    return PulsarArray(
        tuple(replace(p, residuals=p.residuals + unit_delays(p)[:, :11] @ errors) for p in pulsars)
    )


class Dense:
    """The post-fit residuals r, with the ephemeris's columns E beside the dense covariance."""

    def __init__(self, array, label="hd", gamma=GAMMA):
        model = build_model(array, BasisSettings(**PLAIN), correlation_of(label, array.positions))
        self.plain = DenseLikelihood(model, power_law_values(1.0, gamma))
        self.r = np.concatenate(self.plain.residuals)
        pairs = zip(self.plain.g, array, strict=True)
        self.e = np.vstack([g.T @ unit_delays(p)[:, :11] * PRIOR_WIDTHS for g, p in pairs])

    def covariance(self, amplitude, correlated=True):
        each = range(len(self.plain.g))
        blocks = [[self.plain.block(a, b, amplitude) for b in each] for a in each]
        alone = linalg.block_diag(*(blocks[a][a] for a in each))
        return (np.block(blocks) if correlated else alone) + self.e @ self.e.T

    def ln_density(self, amplitude):
        covariance = self.covariance(amplitude)
        chi_squared = self.r @ linalg.solve(covariance, self.r, assume_a="pos")
        return -0.5 * (chi_squared + np.linalg.slogdet(2 * np.pi * covariance)[1])

    def ln_ratio(self, amplitude):
        return self.ln_density(amplitude) - self.ln_density(0.0)


def test_the_planets_are_where_a_real_ephemeris_has_them(public_data):
    with h5py.File(public_data / "ng15/hdf5/B1855+09.hdf5") as file:
        times, real = file["TOAs in seconds"][::500], file["Planet positions"][::500]
    for index, orbit in zip((2, 4, 5, 6, 7), ORBITS.values(), strict=True):
        apart = np.linalg.norm(orbit.positions(times) - real[:, index, :3], axis=1)
        # The real positions are from the barycentre, which is up to 5 light-seconds from the Sun.
        assert (apart < 5 + 0.005 * np.linalg.norm(real[:, index, :3], axis=1)).all()


def test_an_orbit_has_six_orthonormal_shapes():
    shapes = earth_shifts(SHAPE_DATES)[5:].reshape(2, 6, -1)
    for own, mass in zip(shapes, MASSES.values(), strict=True):
        assert own @ own.T / mass**2 == pytest.approx(np.eye(6), abs=1e-8)


@pytest.mark.parametrize("label", ["hd", "uncorrelated", "dipole", "hd_dense"])
def test_every_route_gives_the_dense_likelihood(array, label, tmp_path):
    dense = Dense(array, label)
    expected = [dense.ln_ratio(amplitude) for amplitude in AMPLITUDES]
    assert abs(expected[1] - dense.plain.full(AMPLITUDES[1])) > 0.1
    write_projection(project_array(array, BasisSettings(**BASES)), tmp_path / "p.nc", None)
    projected = read_projection(tmp_path / "p.nc")
    solver, modes = make_solver(label, projected), power_law_modes(projected, GAMMA)
    for many, loud in (False, False), (True, False), (True, True):
        found = solver.along_amplitudes(modes, AMPLITUDES, many, loud)(projected.data[:, None])
        assert found[:, 0] == pytest.approx(expected, abs=1e-6)
    for tolerance in (0.0, 0.01) if label != "hd_dense" else ():
        at_points = [
            solver.with_tolerance(tolerance).ln_ratio(projected.pulsars, a**2 * modes.variances)
            for a in AMPLITUDES
        ]
        assert at_points == pytest.approx(expected, abs=max(tolerance, 1e-6))
    likelihood = ptalike.Likelihood(array, model=label, free_noise="none", **BASES)
    point = power_law_values(AMPLITUDES[1], GAMMA)
    assert likelihood(point) == pytest.approx(dense.ln_density(AMPLITUDES[1]), abs=1e-6)


def test_the_shortcut_for_epochs_keeps_the_columns(array):
    pulsar = with_rows(array.pulsars[0], np.repeat(np.arange(array.pulsars[0].n_toas), 20))
    pulsar = replace(pulsar, noise=replace(pulsar.noise, processes=()))
    assert EpochPlanes.of(pulsar, [])
    by_epoch, by_toa = (
        project_array(PulsarArray((pulsar,)), BasisSettings(**BASES), keep).ephemeris
        for keep in (False, True)
    )
    assert by_epoch.T @ by_epoch == pytest.approx(by_toa.T @ by_toa, abs=1e-6)


def test_the_expansions_converge_on_the_exact_likelihood(array):
    projected = project_array(array, BasisSettings(**BASES))
    modes, faint = power_law_modes(projected, GAMMA), np.array([5e-16])
    values = [
        make_solver(label, projected).along_amplitudes(modes, faint)(projected.data[:, None]).item()
        for label in ("uncorrelated", "hd_first_order", "hd_second_order")
    ]
    errors = np.abs(np.array(values) - Dense(array).ln_ratio(faint[0]))
    assert (errors[1:] < 0.2 * errors[:-1]).all()


def test_the_gradient_with_saturn_and_free_noise(array):
    bases = PLAIN | {"ephemeris_errors": {"saturn_orbit": True}}
    likelihood = ptalike.Likelihood(array, **bases)
    point = np.array([3.0 if "gamma" in name else -14.3 for name in likelihood.parameter_names])
    value, slopes = likelihood.value_and_gradient(point)
    step = 1e-5 * np.random.default_rng(0).standard_normal(point.size)
    change = (likelihood(point + step) - likelihood(point - step)) / 2
    assert change == pytest.approx(slopes @ step, rel=1e-4)
    model = build_model(array, BasisSettings(**bases), free="red")
    dense = DenseLikelihood(model, dict(zip(likelihood.parameter_names, point, strict=True)))
    assert value == pytest.approx(dense.full() + dense.noise_only, abs=1e-6)


def test_a_search_gives_the_dense_posterior_and_statistic(array):
    grid = {"log10_amplitude": (-16, -13.5, 60), "gamma": (GAMMA, GAMMA, 1)}
    at = {"amplitude": 2e-15, "gamma": GAMMA}
    result = ptalike.search(array, grid=grid, statistic_at=at, **BASES)
    dense, means, squares = Dense(array), [], []
    for amplitude in result["amplitude"].values:
        weighted = linalg.solve(dense.covariance(amplitude), dense.e, assume_a="pos")
        means.append(dense.r @ weighted)
        squares.append(1 - (dense.e * weighted).sum(axis=0) + means[-1] ** 2)
    own = result.sel(model="hd")
    mean, square = own["posterior_mass"].values[0] @ np.array([means, squares])
    width = np.sqrt(square - mean**2)
    assert width.min() < 0.5
    assert (np.abs(own["ephemeris_mean"] / PRIOR_WIDTHS - mean) < 0.03 * width).all()
    assert own["ephemeris_std"].values / PRIOR_WIDTHS == pytest.approx(width, rel=0.03)

    null = dense.covariance(2e-15, correlated=False)
    signal = linalg.solve(null, (dense.covariance(2e-15) - null) / 2e-15**2, assume_a="pos")
    products = dense.r @ signal @ linalg.solve(null, dense.r, assume_a="pos") - signal.trace()
    information = 0.5 * np.vdot(signal, signal.T)
    assert float(result["optimal_statistic_snr"]) == pytest.approx(
        0.5 * products / information**0.5
    )
    assert float(result["optimal_statistic_error"]) * information**0.5 == pytest.approx(1)
    assert set(ptalike.figures(result)) == {""}


def test_an_injected_error_is_a_common_process_only_without_the_model():
    array = ptalike.simulate_array(n_pulsars=8, years=14, toas_per_year=4, harmonics=4)
    error = {"parameters": {f"jupiter_orbit_{i}": (-0.05, 0.05) for i in range(6)}}
    study = {
        "inject": {"amplitude": 0, "signals": {"ephemeris": error}},
        "models": ["uncorrelated"],
        "grid": {"log10_amplitude": (-17, -13, 40), "gamma": (GAMMA, GAMMA, 1)},
        "realisations": 16,
    }
    ignored, allowed = (
        ptalike.calibrate(array, ephemeris_errors=on, **study)["ln_bayes_factor"]
        for on in (False, True)
    )
    assert ignored.median() > 5 and allowed.median() < 0


def test_compressed_injections_fill_the_rows_of_the_ephemeris(array):
    projected = project_array(array, BasisSettings(**BASES))
    common = build_model(array, BasisSettings(**PLAIN)).common
    rng = np.random.default_rng(0)
    noise = inject_compressed(projected, common, [Draw(power_law_values(0.0, GAMMA), rng)] * 500)
    assert projected.pulsars[0].private_rows > 0
    assert noise.var(axis=0) == pytest.approx(1, abs=5 * (2 / 500) ** 0.5)


def test_what_cannot_marginalise_them_refuses(array, tmp_path):
    calls = {
        "sample cannot": lambda: ptalike.sample(array, **BASES),
        "sensitivity cannot": lambda: ptalike.sensitivity_curve(array, **BASES),
        "search cannot": lambda: ptalike.search(array, marginalise_red_noise=True, **BASES),
        "with marginalise_red_noise": lambda: ptalike.calibrate(
            array, inject="prior", marginalise_red_noise=True, **BASES
        ),
        "needs an exact model": lambda: ptalike.Likelihood(array, model="hd_first_order", **BASES),
        "simulate_array does not": lambda: ptalike.simulate_array(**BASES),
        "extend_array does not": lambda: ptalike.extend_array(array, years=1, **BASES),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=f"ephemeris_errors.*{message}"):
            call()
    for command in "simulate", "extend", "fit-noise":
        done = CliRunner().invoke(main, [command, "--ephemeris-errors", "--out", str(tmp_path)])
        assert done.exit_code == 2 and "No such option" in done.output
