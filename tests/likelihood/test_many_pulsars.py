"""With a tolerance, a large array's ln L is probed in place of being factorised."""

import numpy as np
import pytest

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.model.correlation import make_correlation
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import project_array
from ptalike.solvers.many_pulsars import ProbedGain
from ptalike.solvers.point import PointSolver


@pytest.fixture(scope="module")
def projected():
    uneven = {"span_spread": 0.6, "pulsar_error_dex": 0.5, "sampling": "irregular"}
    array = ptalike.simulate_array(
        n_pulsars=110, years=10, toas_per_year=8, harmonics=8, inject={"amplitude": 2e-14}, **uneven
    )
    return project_array(array, BasisSettings(harmonics=8))


def solved(projected, amplitude, gamma, tolerance):
    solver = PointSolver([make_correlation("hd", projected.positions)], tolerance=tolerance)
    return solver.solve(projected.pulsars, amplitude**2 * unit_variances(projected.fourier, gamma))


@pytest.mark.parametrize("tolerance", [0.05, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_it_is_within_its_tolerance(projected, tolerance, seed):
    log10_amplitude, gamma = np.random.default_rng(seed).uniform((-13.7, 1), (-12, 6))
    quick, exact = (solved(projected, 10**log10_amplitude, gamma, t) for t in (tolerance, 0))
    assert isinstance(quick.correlated, ProbedGain)
    assert abs(quick.ln_ratio - exact.ln_ratio) < tolerance


def test_a_tolerance_that_probes_cannot_reach_is_met_by_factorising(projected):
    quick, exact = (solved(projected, 2e-14, 4, tolerance) for tolerance in (1e-5, 0))
    assert not isinstance(quick.correlated, ProbedGain)
    assert abs(quick.ln_ratio - exact.ln_ratio) < 1e-5
