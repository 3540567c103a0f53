"""Fit each pulsar's noise, as a noise dictionary."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.data.named_noise import term_names, with_values
from ptalike.data.noise import RED_NOISE, PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.data.wideband import with_dm_backend_keys
from ptalike.errors import InputError
from ptalike.inference.noise_fit.components import Components
from ptalike.inference.noise_fit.signals import SignalFit, Verdict
from ptalike.inference.noise_fit.slopes import Trial
from ptalike.inference.noise_fit.white import maximise
from ptalike.model.model import pulsar_model, red_noise_of, without_red_noise
from ptalike.model.white_noise import white_signal
from ptalike.readers.noise.writing import noise_dictionary
from ptalike.solvers.rewhitening import FreeWhitePulsar

# Stands for an EQUAD or ECORR of zero. enterprise needs a logarithm for every backend, and a key
# left out would let an earlier dictionary's value through.
NEGLIGIBLE_SECONDS = 1e-12
# With fewer, an EFAC is uncertain by over 20%.
FEW_TOAS = 12
MOST_TURNS = 8
LEAST_GAIN = 0.1


@dataclass(frozen=True)
class NoiseFit:
    """The most likely noise, in enterprise's spelling, and what to know before trusting it.

    `ln_likelihood` is the maximum, normalised as `Likelihood` is and with no background.
    `verdicts` says of each process and delay, by its full name, whether the data want it.
    """

    dictionary: dict[str, float]
    notes: tuple[str, ...]
    ln_likelihood: float
    verdicts: dict[str, Verdict]

    @classmethod
    def joined(cls, fits: Sequence["NoiseFit"]) -> "NoiseFit":
        return cls(
            {key: value for fit in fits for key, value in fit.dictionary.items()},
            tuple(note for fit in fits for note in fit.notes),
            sum(fit.ln_likelihood for fit in fits),
            {name: verdict for fit in fits for name, verdict in fit.verdicts.items()},
        )


def fit_pulsar_noise(
    pulsar: Pulsar, span: float, bases: BasisSettings, settings: NoiseFitSettings
) -> NoiseFit:
    """`span` is the array's. White noise and the other terms are fitted by turns."""
    if span <= 0:
        raise InputError("the array's TOAs are all at one moment")
    pulsar, best, converged = _fit_white_and_red(_to_fit(pulsar), span, bases, settings)
    notes, other_terms = [], replace(pulsar.noise, processes=without_red_noise(pulsar))
    if settings.other_terms and other_terms.has_red_terms:
        for turn in range(MOST_TURNS):
            signals = SignalFit(pulsar, span, bases, settings)
            values, _ = signals.climb(signals.start if turn else signals.scanned(signals.start))
            before, pulsar = best.ln_likelihood, with_values(pulsar, values)
            pulsar, best, converged = _fit_white_and_red(pulsar, span, bases, settings, best)
            if (gain := best.ln_likelihood - before) < LEAST_GAIN:
                break
        else:
            notes.append(f"ln L still rose by {gain:.2g} in the last of {MOST_TURNS} turns")
        signals = SignalFit(pulsar, span, bases, settings)
        verdicts, noise = signals.verdicts(signals.start), pulsar.noise
        if idle := [name for name, verdict in verdicts.items() if not verdict.is_wanted]:
            names = ", ".join(name.removeprefix(f"{pulsar.name}_") for name in idle)
            notes.append(f"the data do not ask for {names}, whose fitted values mean little")
    else:
        verdicts = {f"{pulsar.name}_{RED_NOISE}": Verdict(best.red.ln_ratio, 2)}
        noise = replace(pulsar.noise, processes=pulsar.noise.processes[:1], delays=(), kernels=())
    notes += _cautions(best, settings)
    if not converged:
        notes.append(f"did not converge; raise max_iterations from {settings.max_iterations}")
    return NoiseFit(
        noise_dictionary(pulsar.name, noise, pulsar.wideband),
        tuple(f"{pulsar.name}: noise fit: {note}" for note in notes),
        best.ln_likelihood,
        verdicts,
    )


def _to_fit(pulsar: Pulsar) -> Pulsar:
    """With red noise first, and without the white noise that the fit replaces."""
    noise, from_par = pulsar.noise, pulsar.par_file.noise.selected_white
    red = red_noise_of(pulsar) or PowerLawNoise(0.0, 0.0, harmonics=noise.red_harmonics or None)
    noise = replace(
        noise,
        white={},
        processes=(red, *without_red_noise(pulsar)),
        selected_white=tuple(term for term in noise.selected_white if term not in from_par),
        red_harmonics=None,
    )
    return replace(pulsar, noise=noise, par_file=replace(pulsar.par_file, noise=PulsarNoise()))


def _fit_white_and_red(
    pulsar: Pulsar,
    span: float,
    bases: BasisSettings,
    settings: NoiseFitSettings,
    start: Trial | None = None,
) -> tuple[Pulsar, Trial, bool]:
    model = pulsar_model(pulsar, bases, span, "red", free_white=True)
    free, red, layout = FreeWhitePulsar(model, [], span), model.free[0], Components.of(model.white)
    best, converged = maximise(free, layout, red.fourier, settings, start)
    values = layout.values(best.components, NEGLIGIBLE_SECONDS)
    values |= zip(red.parameters, (best.red.log10_amplitude, best.red.gamma), strict=True)
    return with_values(pulsar, values), best, converged


def _cautions(best: Trial, settings: NoiseFitSettings) -> Iterator[str]:
    if not best.pulsar.reduction.degrees_of_freedom:
        yield "the timing fit absorbs all of its TOAs, so nothing was fitted"
        return
    names = np.array([name or "unnamed" for name in best.layout.names])
    names = names[: best.layout.n_backends]
    few = np.bincount(best.layout.of_toa) < FEW_TOAS
    if few.any():
        yield f"under {FEW_TOAS} TOAs leave the white noise of {', '.join(names[few])} uncertain"
    for limit in settings.efac if settings.efac[0] < settings.efac[1] else ():
        stuck = best.components[: names.size, 0] == np.square(limit)
        if stuck.any():
            yield f"the EFAC of {', '.join(names[stuck])} stops at its limit of {limit:g}"
    low, high = settings.red_log10_amplitude
    if low < high == best.red.log10_amplitude and best.red.ln_ratio > 1:
        yield f"the red noise's log10 A stops at its limit of {high:g}"


def with_fitted_noise(
    array: PulsarArray, dictionary: Mapping[str, float], notes: Iterable[str] = ()
) -> PulsarArray:
    """The array with the fitted values. Each term keeps its selection and its frequencies."""
    dictionary = with_dm_backend_keys(dictionary)
    pulsars = tuple(_with_fit(_to_fit(pulsar), dictionary) for pulsar in array)
    return replace(array, pulsars=pulsars, notes=(*array.notes, *notes))


def _with_fit(pulsar: Pulsar, dictionary: Mapping[str, float]) -> Pulsar:
    white, red = white_signal(pulsar, free=True), pulsar.noise.processes[0]
    needed = *sorted(white.free_names), *term_names(pulsar.name, red).values()
    if lacking := [name for name in needed if name not in dictionary]:
        raise InputError(
            f"the noise fit lacks white or red noise for {pulsar.name}: no {lacking[0]}"
        )
    # A dictionary is written in enterprise's normalisation.
    processes = tuple(
        replace(each, scale=1.0)
        if term_names(pulsar.name, each)["log10_amplitude"] in dictionary
        else each
        for each in pulsar.noise.processes
    )
    noise = replace(pulsar.noise, processes=processes)
    return with_values(replace(pulsar, noise=noise), dictionary)
