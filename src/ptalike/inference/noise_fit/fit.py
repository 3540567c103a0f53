"""Fit each pulsar's white and red noise, as a noise dictionary."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.config.reading import ReadSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.inference.noise_fit.slopes import Trial
from ptalike.inference.noise_fit.white import maximise
from ptalike.model.model import pulsar_model, red_noise_of, without_red_noise
from ptalike.model.white_noise import find_backends
from ptalike.progress import progress
from ptalike.readers.noise_dictionary import apply_noise
from ptalike.readers.noise_writing import noise_dictionary
from ptalike.solvers.rewhitening import FreeWhitePulsar

AS_FITTED = ReadSettings.model_construct(dm_normalisation="enterprise", ignore_par_noise=True)
# Stands for an EQUAD or ECORR of zero. enterprise needs a logarithm for every backend, and a key
# left out would let an earlier dictionary's value through.
NEGLIGIBLE_SECONDS = 1e-12
# With fewer, an EFAC is uncertain by over 20%.
FEW_TOAS = 12


@dataclass(frozen=True)
class NoiseFit:
    """The most likely noise, in enterprise's spelling, and what to know before trusting it.

    `ln_likelihood` is the maximum, normalised as `Likelihood` is and with no background.
    """

    dictionary: dict[str, float]
    notes: tuple[str, ...]
    ln_likelihood: float


def fit_pulsar_noise(
    pulsar: Pulsar, span: float, bases: BasisSettings, settings: NoiseFitSettings
) -> NoiseFit:
    """`span` is the array's. The pulsar's other processes are held, and not written."""
    if span <= 0:
        raise InputError("the array's TOAs are all at one moment")
    model, backends = pulsar_model(pulsar, bases, span, "red"), find_backends(pulsar)
    free = FreeWhitePulsar(model, [], span)
    best, converged = maximise(free, backends, model.free[0].fourier, settings)
    white = {
        backend: WhiteNoise(
            efac=scale**0.5,
            t2equad=max((added / scale) ** 0.5, NEGLIGIBLE_SECONDS),
            ecorr=max(jitter**0.5, NEGLIGIBLE_SECONDS),
        )
        for backend, (scale, added, jitter) in zip(
            backends.names, best.components.tolist(), strict=True
        )
    }
    given = red_noise_of(pulsar)
    red = PowerLawNoise(
        best.red.log10_amplitude, best.red.gamma, harmonics=given.harmonics if given else None
    )
    notes = list(_cautions(best, settings))
    if not converged:
        notes.append(f"did not converge; raise max_iterations from {settings.max_iterations}")
    return NoiseFit(
        noise_dictionary(pulsar.name, PulsarNoise(white, (red,))),
        tuple(f"{pulsar.name}: noise fit: {note}" for note in notes),
        best.ln_likelihood,
    )


def _cautions(best: Trial, settings: NoiseFitSettings) -> Iterator[str]:
    if not best.pulsar.reduction.degrees_of_freedom:
        yield "the timing fit absorbs all of its TOAs, so nothing was fitted"
        return
    names = np.array([name or "unnamed" for name in best.backends.names])
    few = np.bincount(best.backends.of_toa) < FEW_TOAS
    if few.any():
        yield f"under {FEW_TOAS} TOAs leave the white noise of {', '.join(names[few])} uncertain"
    for limit in settings.efac if settings.efac[0] < settings.efac[1] else ():
        stuck = best.components[:, 0] == np.square(limit)
        if stuck.any():
            yield f"the EFAC of {', '.join(names[stuck])} stops at its limit of {limit:g}"
    low, high = settings.red_log10_amplitude
    if low < high == best.red.log10_amplitude and best.red.ln_ratio > 1:
        yield f"the red noise's log10 A stops at its limit of {high:g}"


def fit_noise(array: PulsarArray, bases: BasisSettings, settings: NoiseFitSettings) -> NoiseFit:
    """Every pulsar on its own."""
    span = array.span
    fits = [fit_pulsar_noise(p, span, bases, settings) for p in progress(array, "Fitting noise")]
    return NoiseFit(
        {key: value for fit in fits for key, value in fit.dictionary.items()},
        tuple(note for fit in fits for note in fit.notes),
        sum(fit.ln_likelihood for fit in fits),
    )


def with_fitted_noise(
    array: PulsarArray, dictionary: Mapping[str, float], notes: Iterable[str] = ()
) -> PulsarArray:
    """The array with the fit for its white and red noise. Its other processes stay."""
    bare = [replace(pulsar, noise=PulsarNoise(), noise_dictionary={}) for pulsar in array]
    fitted, _ = apply_noise(bare, [("the noise fit", dictionary)], AS_FITTED)
    pulsars = []
    for pulsar, new in zip(array, fitted, strict=True):
        red = red_noise_of(new)
        if red is None or not new.noise.white.keys() >= set(np.unique(pulsar.backends)):
            raise InputError(f"the noise fit lacks white or red noise for {pulsar.name}")
        processes = (red, *without_red_noise(pulsar))
        pulsars.append(replace(pulsar, noise=PulsarNoise(new.noise.white, processes)))
    return replace(array, pulsars=tuple(pulsars), notes=(*array.notes, *notes))
