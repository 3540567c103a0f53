"""The array's likelihood as a plain callable, for any sampler."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ptalike.config.base import NonNegative
from ptalike.config.bases import BasisSettings, inheriting
from ptalike.config.models import MODELS
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.inference.marginal.correlated import CorrelatedRatio
from ptalike.inference.marginal.free_noise import FreeNoisePulsar
from ptalike.inference.marginal.state import ArrayState, array_state
from ptalike.memory import require_memory
from ptalike.model.bases import background_basis
from ptalike.model.correlation import CorrelationLike
from ptalike.model.parameters import (
    BACKGROUND,
    Parameters,
    red_names,
    white_components,
    white_names,
)
from ptalike.model.white_noise import white_covariance
from ptalike.progress import progress
from ptalike.solvers.models import make_correlation
from ptalike.solvers.rewhitening import FreeWhitePulsar, free_white_noise
from ptalike.solvers.shared_harmonics import shared_harmonics


class LikelihoodSettings(BasisSettings):
    free_white_noise: bool = False
    tolerance: NonNegative = 0.0


class Likelihood:
    """ln L of an array's residuals, given the background and every pulsar's red noise.

    Call it with a dictionary, or with a vector in the order of `parameter_names`. The value is the
    normalised density of the residuals in seconds, with the timing model projected out.

    `model` is a model's label, or your own correlation as a matrix or a function of the angle.
    `free_white_noise` makes each backend's EFAC, EQUAD and ECORR parameters too; otherwise the
    array's are used. Chromatic noise is always the array's. `tolerance` is the error in ln L that
    may be traded for speed; 0 is exact. `spectrum` takes `harmonics`, `red_harmonics` and the other
    spectrum settings of a search; a simulated array's own are the default.
    """

    def __init__(
        self,
        array: PulsarArray,
        *,
        model: str | CorrelationLike = "hd",
        free_white_noise: bool = False,
        tolerance: float = 0.0,
        **bases: Any,
    ) -> None:
        if not isinstance(array, PulsarArray):
            raise InputError(f"Likelihood: needs a PulsarArray, not {type(array).__name__}")
        own = {"free_white_noise": free_white_noise, "tolerance": tolerance}
        settings = LikelihoodSettings.parse(inheriting(array.spectrum, bases) | own, "Likelihood")
        span = array.span
        self._fourier = background_basis(settings, span)
        self._ratio = _ratio(model, array.positions, settings.tolerance)
        _require_room(array, settings, self._fourier.n_columns, self._ratio)
        self._pulsars = [
            _PulsarTerm(pulsar, settings, span) for pulsar in progress(array, "Projecting pulsars")
        ]
        red = [name for pulsar in array for name in red_names(pulsar.name)]
        white = [name for pulsar in self._pulsars for name in pulsar.names]
        self._parameters = Parameters([*BACKGROUND, *red, *white])
        self._background = self._parameters.places(BACKGROUND)
        self._red = self._parameters.places(red).reshape(-1, 2)
        self._white = [self._parameters.places(pulsar.names) for pulsar in self._pulsars]
        self._shared = None
        if settings.tolerance and self._ratio.is_regular and not settings.free_white_noise:
            compressed = [pulsar.at(np.empty(0))[0] for pulsar in self._pulsars]
            self._shared = shared_harmonics(compressed, self._fourier)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """In enterprise's spelling and order."""
        return self._parameters.names

    def __call__(self, parameters: Mapping[str, float] | ArrayLike) -> float:
        values = self._parameters.vector(parameters)
        pulsars, ln_white = zip(
            *(p.at(values[places]) for p, places in zip(self._pulsars, self._white, strict=True)),
            strict=True,
        )
        log10_amplitude, gamma = values[self._background]
        variances = 100**log10_amplitude * self._fourier.variances(gamma)
        red_noise = values[self._red]
        if self._shared and (
            quick := self._shared.state(variances, red_noise, self._ratio.tolerance)
        ):
            return float(sum(ln_white) + self._ratio(cast(ArrayState, quick)))
        state = array_state(pulsars, variances, red_noise)
        return float(sum(ln_white) + state.ln_noise.sum() + self._ratio(state))


class _PulsarTerm:
    """A compressed pulsar and its ln L with no red noise, redone when its white noise changes."""

    def __init__(self, pulsar: Pulsar, settings: LikelihoodSettings, span: float) -> None:
        free = free_white_noise(pulsar, settings, span, background_basis(settings, span))
        self.names: list[str] = []
        self._free: FreeWhitePulsar | None = None
        self._last: tuple[bytes, FreeNoisePulsar, float] | None = None
        if settings.free_white_noise:
            self.names, self._free = white_names(pulsar.name, free.backends), free
        else:
            whitened = free.at(white_covariance(pulsar))
            self._last = b"", whitened.compressed, whitened.ln_likelihood

    def at(self, white: FloatArray) -> tuple[FreeNoisePulsar, float]:
        # Read once, so that threads which share the likelihood cannot mix their values.
        last, key = self._last, white.tobytes()
        if last is None or last[0] != key:
            assert self._free is not None
            backends = self._free.backends
            whitened = self._free.at(backends.covariance(white_components(backends, white)))
            last = self._last = key, whitened.compressed, whitened.ln_likelihood
        return last[1:]


def _ratio(
    model: str | CorrelationLike, positions: FloatArray, tolerance: float
) -> CorrelatedRatio:
    if not isinstance(model, str):
        made = make_correlation("model", positions, {"model": model})
    elif model in MODELS:
        made = make_correlation(model, positions)
    else:
        raise InputError(f"Likelihood: model: unknown {model!r}; choose from {', '.join(MODELS)}")
    return CorrelatedRatio(made.matrix, made.order, tolerance)


def _require_room(
    array: PulsarArray, settings: LikelihoodSettings, n_columns: int, ratio: CorrelatedRatio
) -> None:
    numbers = 10 * len(array) * n_columns**2
    if ratio.order is None and not ratio.is_uncorrelated:
        numbers += 2 * sum(min(n_columns, pulsar.toas.size) for pulsar in array) ** 2
    if settings.free_white_noise:
        width = max(n_columns, 2 * settings.red_harmonics)
        numbers += sum(p.toas.size * min(p.toas.size, p.design.shape[1] + width) for p in array)
    require_memory(8 * numbers, "the likelihood", "use fewer harmonics or pulsars")
