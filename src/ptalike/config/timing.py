"""Settings for timing the likelihoods against the number of pulsars."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

from ptalike.config.base import Count, Positive, Rising, Settings
from ptalike.config.functions import checked_function
from ptalike.config.injection import Amplitude
from ptalike.config.simulation import SimulateSettings
from ptalike.config.user_code import function_in_file, function_name

Method = Literal[
    "dense_full",
    "dense_first_order",
    "fast_exact",
    "fast_first_order",
    "point_exact",
    "point_tolerance",
    "sampler_sweep",
]
PAPER_METHODS: tuple[Method, ...] = (
    "dense_full",
    "dense_first_order",
    "fast_exact",
    "fast_first_order",
)


def _known(method: object) -> object:
    if method in get_args(Method):
        return method
    if not (isinstance(method, str | Path) and function_in_file(method)):
        raise ValueError(f"should be one of {', '.join(get_args(Method))}, or FILE.py:FUNCTION")
    return checked_function(method)


TimedMethod = Annotated[
    Any, AfterValidator(_known), PlainSerializer(str), Field(json_schema_extra={"type": "string"})
]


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
    methods: Annotated[tuple[TimedMethod, ...], Field(min_length=1)] = PAPER_METHODS
    """Any of the default; `point_exact` and `point_tolerance`, one call of `Likelihood` with a
    tolerance of 0 and of 0.05; `sampler_sweep`, one sweep with all red noise free; and one call of
    your own likelihood, as `FILE.py:FUNCTION`."""
    harmonics: Count | None = None
    """Model the background on this many harmonics. Default: a continuous spectrum."""
    amplitude: Amplitude = 0.0
    """A background in the data, at γ = 13/3. `Likelihood` and a sweep cost more if it is loud."""

    @property
    def labels(self) -> list[str]:
        return [function_name(method) for method in self.methods]

    @property
    def own_methods(self) -> list[Path]:
        return [method for method in self.methods if function_in_file(method)]

    def simulation(self, n_pulsars: int) -> SimulateSettings:
        sizes = {"n_pulsars": n_pulsars, "years": self.years, "toas_per_year": self.toas_per_year}
        inject = {"amplitude": self.amplitude} if self.amplitude else None
        return SimulateSettings.parse({**sizes, "inject": inject}, "simulated array")

    @model_validator(mode="after")
    def _usable(self) -> Self:
        self.simulation(self.n_pulsars[-1])
        if len(set(self.labels)) < len(self.methods):
            raise ValueError("methods: lists one twice, or two of one name")
        if "sampler_sweep" in self.methods and not self.harmonics:
            raise ValueError("methods: sampler_sweep needs harmonics")
        return self
