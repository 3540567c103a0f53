"""The array's likelihood as a plain callable, for any sampler."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from ptalike.config.base import NonNegative
from ptalike.config.bases import BasisSettings, inheriting
from ptalike.config.models import MODELS, Name, as_list
from ptalike.config.user_code import FunctionLike, function_name
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.correlation import Correlation, CorrelationLike, make_correlation
from ptalike.model.delays import find_delay
from ptalike.model.model import Freedom, build_model
from ptalike.model.spectrum import SpectrumLike
from ptalike.solvers.choice import correlation_of, solver_class
from ptalike.solvers.density import ModelDensity


def _by_name(signals: object) -> object:
    """Delays that are only listed go by their own names."""
    listed = as_list(signals)
    if not isinstance(listed, list | tuple):
        return signals
    if len(named := {str(each): each for each in listed}) < len(listed):
        raise ValueError("lists a delay twice; give a mapping from a name for each to its delay")
    return named


class LikelihoodSettings(BasisSettings):
    free_noise: Freedom = "red"
    free_white_noise: bool = False
    free_delays: bool = False
    signals: Annotated[dict[Name, str], BeforeValidator(_by_name)] = Field(default_factory=dict)
    tolerance: NonNegative = 0.0


class Likelihood:
    """ln L of an array's residuals, given the background and every pulsar's red noise.

    Call it with a dictionary, or with a vector in the order of `parameter_names`. The value is the
    normalised density of the residuals in seconds, with the timing model projected out.

    `model` is a model's label, or your own correlation as a matrix or a function of the angle.
    `spectrum` is the background's: `power_law`, `free`, `broken_power_law`, `turnover`, or a
    function from frequencies in Hz and its own parameters to the residuals' power in s²/Hz.
    `free_noise` says which of the pulsars' processes are parameters: `red`, `all` or `none`.
    `free_white_noise` adds each backend's EFAC and EQUAD and every ECORR, and `free_delays` the
    dips, bumps and mean solar wind. What is not free is the array's. `tolerance` is the error in
    ln L that may be traded for speed; 0 is exact. `bases` takes `harmonics`, `red_harmonics` and
    the other frequency settings of a search; a simulated array's own are the default.
    `ephemeris_errors=True` marginalises errors in the solar system's ephemeris.

    `signals` lists delays common to all pulsars, `binary` or `binary_earth_term`, whose parameters
    are free. A mapping names them: `{"cw": "binary"}` gives `cw_log10_strain` and so on.

    `method` is your own likelihood for `hd`, as a function or as FILE.py:FUNCTION.
    """

    def __init__(
        self,
        array: PulsarArray,
        *,
        model: str | CorrelationLike = "hd",
        spectrum: SpectrumLike = "power_law",
        free_noise: Freedom = "red",
        free_white_noise: bool = False,
        free_delays: bool = False,
        signals: str | Sequence[str] | Mapping[str, str] = (),
        tolerance: float = 0.0,
        method: FunctionLike | None = None,
        **bases: Any,
    ) -> None:
        if not isinstance(array, PulsarArray):
            raise InputError(f"Likelihood: needs a PulsarArray, not {type(array).__name__}")
        own = {
            "free_noise": free_noise,
            "free_white_noise": free_white_noise,
            "free_delays": free_delays,
            "signals": signals,
            "tolerance": tolerance,
        }
        settings = LikelihoodSettings.parse(inheriting(array.spectrum, bases) | own, "Likelihood")
        correlation = _correlation(model, array.positions)
        built = build_model(
            array,
            settings,
            correlation,
            spectrum,
            settings.free_noise,
            settings.free_white_noise,
            settings.free_delays,
        )
        for name, function in settings.signals.items():
            built = built.with_common_delay(name, find_delay(function))
        self._parameters = built.parameters
        label = model if isinstance(model, str) else "exact"
        if method and label != "hd":
            raise InputError("Likelihood: a method computes the model hd; give no other model")
        label, methods = (function_name(method), [method]) if method else (label, [])
        if settings.ephemeris_errors and (method or not solver_class(label).is_exact):  # type: ignore[attr-defined]
            raise InputError(f"Likelihood: ephemeris_errors needs an exact model, not {label}")
        if "ephemeris" in settings.signals.values():
            raise InputError("Likelihood: signals: ephemeris is to inject; set ephemeris_errors")
        self._density = ModelDensity(built, settings.tolerance, label, methods)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """In enterprise's spelling and order."""
        return self._parameters.names

    def __call__(self, parameters: Mapping[str, float] | ArrayLike) -> float:
        return self._density.value(self._parameters.checked(parameters))

    def value_and_gradient(
        self, parameters: Mapping[str, float] | ArrayLike
    ) -> tuple[float, FloatArray]:
        """ln L and its gradient, in the order of `parameter_names`. Both ignore the tolerance."""
        value, slopes = self._density.value_and_gradient(self._parameters.checked(parameters))
        return value, np.array([slopes[name] for name in self.parameter_names])


def _correlation(model: str | CorrelationLike, positions: FloatArray) -> Correlation:
    if not isinstance(model, str):
        return make_correlation("model", positions, {"model": model})
    if model not in MODELS:
        raise InputError(f"Likelihood: model: unknown {model!r}; choose from {', '.join(MODELS)}")
    return correlation_of(model, positions)
