"""Arrays small enough to integrate by brute force."""

from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.inference.marginal.array import join_tables
from ptalike.inference.marginal.table import noise_table
from ptalike.simulation.time_domain import simulate_array

SPECTRUM = BasisSettings(harmonics=3, red_harmonics=4)
GRID = GridSettings(log10_amplitude=(-15, -13, 41), gamma=(2, 6, 17))
PRIORS = {"red_log10_amplitude": (-16, -13), "red_gamma": (2, 5)}


def settings(**changes):
    return MarginaliseSettings(**{**PRIORS, "effective_samples": 200, **changes})


def simulated(n_pulsars=3, amplitude=2e-14, correlation="hd", bases=SPECTRUM, **changes):
    own = {
        "n_pulsars": n_pulsars,
        "toas_per_year": 8,
        "pulsar_error_dex": 0.2,
        "red_noise": {"log10_amplitude": -14.2, "gamma": 3},
        "inject": {"amplitude": amplitude, "correlation": correlation},
    }
    return simulate_array(SimulateSettings(**own | changes), bases, 0)


def tables_of(array, grid=GRID, prior=None, bases=SPECTRUM):
    return [noise_table(pulsar, array.span, bases, grid, prior or settings()) for pulsar in array]


def tabled(array, grid=GRID, prior=None, bases=SPECTRUM):
    return join_tables(tables_of(array, grid, prior, bases), grid, prior or settings())
