"""Settings for sampling spectra."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from ptalike.config.base import Count, Number, Positive, Settings
from ptalike.config.models import CORRELATIONS, MODELS, ModelLabels, Name, with_own_models
from ptalike.config.processes import Names
from ptalike.config.spectra import SpectrumName
from ptalike.config.user_code import function_name
from ptalike.discovery import module_names

# As `Likelihood` and the command line spell them.
SINGULARS = {"spectrum": "spectra", "model": "models", "prior": "priors"}


def _spectrum(value: object) -> object:
    """A built-in name stays text, and FILE.py:FUNCTION becomes a path."""
    known = module_names("model.spectra")
    if callable(value) or value in known:
        return value
    if isinstance(value, str | Path) and re.fullmatch(r".+\.py:\w+", str(value), re.DOTALL):
        return Path(value)
    raise ValueError(f"should be one of {', '.join(known)}, or FILE.py:FUNCTION")


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"the range {ends[0]:g} to {ends[1]:g} is reversed")
    return ends


SpectrumChoice = Annotated[
    Any,
    AfterValidator(_spectrum),
    PlainSerializer(lambda s: function_name(s) if callable(s) else str(s), when_used="json"),
    Field(json_schema_extra={"type": "string"}),
]
Spectra = Annotated[
    tuple[SpectrumChoice, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1),
]
Range = Annotated[
    tuple[Number, Number],
    BeforeValidator(lambda ends: (ends, ends) if isinstance(ends, int | float | str) else ends),
    AfterValidator(_in_order),
]


class SampleSettings(Settings):
    DESTINATIONS = ("ceffyl", "la_forge")

    spectra: Spectra = ("power_law",)
    """Any of `power_law`, `free`, `broken_power_law`, `turnover` and `FILE.py:FUNCTION`, whose file
    is run. Python also takes a function. Each is sampled with each model."""
    models: ModelLabels = ("hd",)
    """Any of `hd`, `uncorrelated`, `monopole`, `dipole`, and the names under `correlations`, which
    also join the default."""
    correlations: dict[Name, Path | None] = Field(default_factory=dict)
    """Your own correlations, each a name and a JSON or YAML file. Python also takes a matrix, or a
    function of the angle in radians."""
    common_processes: dict[Name, tuple[SpectrumChoice, str]] = Field(default_factory=dict)
    """Processes beside the background in every model: each a name, with which its parameters start,
    then its spectrum and its correlation."""
    priors: dict[str, Range] = Field(default_factory=dict)
    """Uniform priors, each a parameter's name and two ends; equal ends fix it. In a name, * stands
    for anything. Where several match, the one with most other characters holds."""
    normal_priors: dict[str, tuple[Number, Positive]] = Field(default_factory=dict)
    """Normal priors, each a name, a mean and a standard deviation."""
    free_delays: bool = False
    """Sample the pulsars' dips, bumps, annual delays and mean solar wind too. A prior frees one of
    their parameters alone."""
    hold: Names = ()
    """Hold these terms or parameters at the dictionary's values, such as `*_dm_gp`."""
    noise_draws: Literal[True] | Path | None = None
    """A folder from `sample-noise`, over whose draws all noise is marginalised, white noise too. In
    a config, `true` takes those of the array's `sample_noise`."""
    effective_samples: Annotated[Count, Field(ge=20, le=10**6)] = 1000
    """Sample until each common parameter has this effective size, over all chains."""
    chains: Annotated[Count, Field(le=1000)] = 4
    """Chains for each model, from dispersed starts."""
    max_sweeps: Annotated[Count, Field(ge=250)] = 50_000
    """The budget of each chain. A model that has spent it is marked as not converged."""
    bayes_factors: bool = True
    """Estimate Bayes factors between the models, and against noise only."""
    ceffyl: Path | None = None
    """A folder to which the free spectrum is exported, for ceffyl."""
    la_forge: Path | None = None
    """A folder to which the chains are exported, for la_forge."""

    @classmethod
    def known_keys(cls, values: Mapping[Any, Any]) -> dict[str, Any]:
        plural = {SINGULARS.get(key, key): value for key, value in values.items()}
        if len(plural) < len(values):
            raise ValueError("a key is given both in the singular and in the plural")
        return super().known_keys(plural)

    @model_validator(mode="before")
    @classmethod
    def _own_correlations_are_models(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        return {"models": with_own_models(("hd",), values.get("correlations")), **values}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if taken := self.correlations.keys() & {*MODELS, "noise_only"}:
            raise ValueError(f"correlations: {min(taken)!r} is built in; choose another name")
        known = (*CORRELATIONS, *self.correlations)
        for label in (*self.models, *(label for _, label in self.common_processes.values())):
            if label not in known:
                raise ValueError(
                    f"cannot sample the model {label!r}; choose from {', '.join(known)}"
                )
        if len(set(map(function_name, self.spectra))) < len(self.spectra):
            raise ValueError("spectra: two have one name, which labels their results")
        if "gw" in self.common_processes:
            raise ValueError("common_processes: gw is the background; choose another name")
        if twice := self.priors.keys() & self.normal_priors.keys():
            raise ValueError(f"{min(twice)} has both a uniform and a normal prior")
        if self.ceffyl and "free" not in self.spectra:
            raise ValueError("ceffyl: needs the spectrum `free`")
        return self

    @property
    def pairs(self) -> dict[str, tuple[str, Any]]:
        """Each model with each spectrum, under a name such as `hd.free` that picks its draws."""
        return {f"{m}.{function_name(s)}": (m, s) for s in self.spectra for m in self.models}

    def label(self, pair: str) -> str:
        """What a result calls it."""
        return pair if len(self.spectra) > 1 else self.pairs[pair][0]

    def for_chains(self) -> "SampleSettings":
        """Without the keys that matter only once the chains are done."""
        return self.model_copy(update={"bayes_factors": True, "ceffyl": None, "la_forge": None})

    def posterior_of(self, pair: str) -> dict[str, object]:
        """All on which the draws of that pair depend. The goal only says where they stop."""
        label, spectrum = self.pairs[pair]
        labels = {label, *(own for _, own in self.common_processes.values())}
        keys = "common_processes", "priors", "normal_priors", "free_delays", "hold", "noise_draws"
        files = {name: file for name, file in self.correlations.items() if name in labels}
        return {key: getattr(self, key) for key in keys} | {"spectrum": spectrum, "files": files}


class SampleEach(Settings):
    """For every realisation of a study, so with a smaller budget."""

    spectrum: SpectrumName = "power_law"
    """`power_law`, `free`, `broken_power_law`, `turnover`, or your own as `FILE.py:FUNCTION`."""
    priors: dict[str, Range] = Field(default_factory=dict)
    """Uniform priors, as for `samples`. Truths are drawn from them, unless `inject` has others."""
    normal_priors: dict[str, tuple[Number, Positive]] = Field(default_factory=dict)
    """Normal priors, each a name, a mean and a standard deviation."""
    free_delays: bool = False
    """Sample the pulsars' delays too, as for `samples`. Their truths are drawn like the noise's."""
    effective_samples: Annotated[Count, Field(ge=20, le=10**6)] = 100
    """Sample until each common parameter has this effective size."""
    chains: Annotated[Count, Field(le=1000)] = 1
    """Chains for each model and realisation."""
    max_sweeps: Annotated[Count, Field(ge=250)] = 5000
    """The budget of each chain."""
