import pytest

import ptalike


@pytest.fixture(scope="session")
def array():
    return ptalike.simulate_array(
        n_pulsars=5,
        years=6,
        toas_per_year=8,
        span_spread=0.3,
        pulsar_error_dex=0.2,
        harmonics=4,
        red_harmonics=3,
        red_noise={"log10_amplitude": -14.7, "gamma": 3},
        inject={"amplitude": 8e-15},
    )
