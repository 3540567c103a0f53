"""Settings for timing the likelihoods against the number of pulsars."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Positive, Rising, Settings
from ptalike.config.simulation import SimulateSettings


class TimingSettings(Settings):
    n_pulsars: Annotated[Rising[Count], Field(min_length=2)] = (5, 10, 15, 20, 30, 40, 50)
    """The sizes of array to time."""
    repeats: Count = 3
    """Timings of each method at each size."""
    years: Positive = 5.0
    """The simulated campaign's length."""
    toas_per_year: Positive = 20.0
    """Its cadence."""
    blas_threads: Count = 1
    """BLAS threads, up to the job's cores. With more than one, load and size blur the exponents."""
    dense_full_max_toas: Count = 5000
    """Leave the dense full likelihood out of arrays with more TOAs than this."""

    def simulation(self, n_pulsars: int) -> SimulateSettings:
        return SimulateSettings.parse(
            {"n_pulsars": n_pulsars, "years": self.years, "toas_per_year": self.toas_per_year},
            "simulated array",
        )

    @model_validator(mode="after")
    def _usable(self) -> Self:
        self.simulation(self.n_pulsars[-1])
        return self
