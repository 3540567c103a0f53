"""One pulsar's file: summaries and checks in its root, and the draws in the group `posterior`."""

import json
import re
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.matching import data_variables
from ptalike.analyses.noise_draws.models import Spelling, spellings
from ptalike.analyses.sample.edges import pressed_end, widening_notes
from ptalike.constants import DAY, FloatArray
from ptalike.data.kernels import ConjunctionWind
from ptalike.data.named_noise import full_name, with_values
from ptalike.data.noise import SOLAR_WIND_NOISE, PowerLawNoise, PulsarNoise
from ptalike.data.records import noise_records
from ptalike.inference.noise_sampler.kept_draws import KeptDraws, predictive_p_values
from ptalike.inference.noise_sampler.running import NoiseSamples
from ptalike.inference.noise_sampler.target import NoiseTarget
from ptalike.labels import labelled
from ptalike.model.priors import Normal, Uniform, is_free, is_periodic
from ptalike.readers.noise.writing import noise_dictionary

QUANTILES = (0.05, 0.16, 0.5, 0.84, 0.95)
DRAWS_FOR_FIGURES = 2000
SMALLEST_P_VALUE = 0.005
LARGEST_FLOOR_ERROR = 0.1
# These say only how loud a term is, and may as well be zero.
SIZE = re.compile(r"(_log10_(A|Amp|sigma|sigma_ne|ecorr|t[2n]equad)|_n_earth)$")
CHECK_ADVICE = {
    "tails": "have heavier tails than its model allows; try --outliers",
    "memory": "are correlated from one day to the next; add a process, or more harmonics",
}


def posterior_group(samples: NoiseSamples) -> xr.Dataset:
    draws = samples.target.scores.values(samples.scores)
    variables = {
        key: labelled("chain draw", draws[..., place] + shift, key.replace("_", " "))
        for place, (key, shift) in enumerate(_spelled(samples.target))
    }
    coordinates = {
        "chain": labelled("chain", np.arange(draws.shape[0]), "chain"),
        "draw": labelled("draw", np.arange(draws.shape[1]), "draw, after the warm-up"),
    }
    return xr.Dataset(variables, coordinates)


def summarise(samples: NoiseSamples, kept: KeptDraws, rng: np.random.Generator) -> xr.Dataset:
    target, pulsar = samples.target, samples.target.own.pulsar
    result = _parameters(samples).merge(_signals(target, kept)).assign(data_variables(pulsar))
    values = target.scores.values(kept.scores)
    p_values = predictive_p_values(kept.whitened, pulsar.toas, rng)
    ordered = np.quantile(np.sort(kept.whitened), QUANTILES[::2], axis=0)
    fixed = {n: v for s in target.model.signals for n, v in s.parameters.items() if not is_free(v)}
    medians = np.median(target.scores.values(samples.scores), axis=(0, 1))
    best = (kept.ln_likelihoods + target.scores.ln_prior_of_values(kept.scores)).argmax()

    def noise_at(point: FloatArray) -> PulsarNoise:
        named: dict[str, Any] = fixed | dict(zip(target.names, point.tolist(), strict=True))
        return with_values(pulsar, named).noise

    def dictionary(point: FloatArray) -> str:
        return json.dumps(noise_dictionary(pulsar.name, noise_at(point), pulsar.wideband))

    variables = {
        "pulsar": ("", pulsar.name, "pulsar"),
        "kept_value": (
            "kept parameter",
            values,
            "draws for array analyses, as model_name has them",
        ),
        "ln_likelihood": ("kept", kept.ln_likelihoods, "ln L, with the timing model marginalised"),
        "ln_red_integral": (
            "kept",
            kept.ln_red_integrals,
            "ln of L integrated over the red noise's prior, against L with no red noise",
        ),
        "whitened_residual": (
            "toa",
            kept.whitened.mean(axis=0),
            "posterior mean of the residual, less every signal, over its error",
        ),
        "ordered_whitened": (
            "band toa",
            ordered,
            "5%, 50% and 95% points of a draw's whitened residuals, once they are sorted",
        ),
        "predictive_p_value": ("check", list(p_values.values()), "posterior predictive p-value"),
        "check": ("check", np.array(list(p_values)), "statistic of the whitened residuals"),
        "noise_model": ("", json.dumps(noise_records(pulsar.noise)), "the given model, as JSON"),
        "median_model": (
            "",
            json.dumps({pulsar.name: noise_records(noise_at(medians))}),
            "the model at each parameter's median, as JSON",
        ),
        "fixed_values": ("", json.dumps(fixed), "parameters that were not sampled, as JSON"),
        "median_dictionary": ("", dictionary(medians), "each parameter's median, as JSON"),
        "best_dictionary": ("", dictionary(values[best]), "the most probable kept draw, as JSON"),
    }
    return result.assign({name: labelled(*parts) for name, parts in variables.items()})


def notes_on(result: xr.Dataset, samples: NoiseSamples, kept: KeptDraws) -> list[str]:
    target, name = samples.target, samples.target.own.pulsar.name
    notes = widening_notes(target.model)
    if not samples.diagnostics.converged:
        problems = "; ".join(samples.diagnostics.problems)
        notes.append(f"{name} has not converged within max_sweeps: {problems}")
    draws = np.concatenate(target.scores.values(samples.scores)).T
    pressed = [
        f"{key} ({'upper' if side > 0 else 'lower'})"
        for (own, prior), (key, _), values in zip(
            target.model.priors.items(), _spelled(target), draws, strict=True
        )
        if isinstance(prior, Uniform) and not is_periodic(own)
        if (side := pressed_end(values, prior)) > 0 or (side and not SIZE.search(own))
    ]
    if pressed:
        notes.append(
            f"{name}: the posterior presses on the prior's edge for {', '.join(pressed)}; widen it "
            "with --prior NAME LO HI, unless the edge is physical"
        )
    for check, advice in CHECK_ADVICE.items():
        if result["predictive_p_value"].sel(check=check) < SMALLEST_P_VALUE:
            notes.append(f"{name}: its whitened residuals {advice}")
    if (error := np.median(kept.floor_errors)) > LARGEST_FLOOR_ERROR:
        notes.append(
            f"{name}: its noise is so loud that rounding could move ln L by {error:.2g}; fit more "
            "of it in the timing model"
        )
    return notes


def _spelled(target: NoiseTarget) -> list[Spelling]:
    return list(spellings(target.own.pulsar, target.names).values())


def _parameters(samples: NoiseSamples) -> xr.Dataset:
    target, checks, spelled = samples.target, samples.diagnostics, _spelled(samples.target)
    shifts = np.array([each.shift for each in spelled])
    quantiles = np.quantile(target.scores.values(samples.scores) + shifts, QUANTILES, axis=(0, 1))
    start = len(target.own.pulsar.name) + 1
    terms = {n: signal.name[start:] for signal in target.model.signals for n in signal.parameters}
    priors = list(map(_described, target.model.priors.values(), shifts))
    thinned = target.scores.values(samples.thinned(DRAWS_FOR_FIGURES)) + shifts
    variables = {
        "parameter": ("parameter", np.array([each.name for each in spelled]), "free parameter"),
        "quantile": ("quantile", list(QUANTILES), "quantile"),
        "parameter_quantile": ("parameter quantile", quantiles.T, "posterior quantile"),
        "r_hat": ("parameter", checks.r_hat, "rank-normalised split R-hat"),
        "ess_bulk": ("parameter", checks.bulk, "bulk effective sample size"),
        "ess_tail": ("parameter", checks.tail, "tail effective sample size"),
        "prior": ("parameter", np.array(priors), "prior"),
        "term": ("parameter", np.array([terms[name] for name in target.names]), "its term"),
        "model_name": ("parameter", np.array(target.names), "its name in ptalike's model"),
        "thinned_value": ("thinned parameter", thinned, "evenly thinned draws, for figures"),
        "converged": ("", checks.converged, "whether the chains met every check"),
        "chain_length": ("", samples.scores.shape[1], "draws in each chain"),
    }
    return xr.Dataset({name: labelled(*parts) for name, parts in variables.items()})


def _described(prior: object, shift: float) -> str:
    if isinstance(prior, Uniform):
        return f"uniform({prior.low + shift:g}, {prior.high + shift:g})"
    return f"normal({prior.mean + shift:g}, {prior.width:g})" if isinstance(prior, Normal) else ""


def _signals(target: NoiseTarget, kept: KeptDraws) -> xr.Dataset:
    pulsar = target.own.pulsar
    by_name = {full_name(pulsar.name, term.name): term for term in pulsar.noise.terms}
    terms = [by_name[process.name] for process in kept.processes]
    scales = np.array([getattr(term, "scale", 1.0) for term in terms])
    is_wind = [
        isinstance(term, ConjunctionWind)
        or (isinstance(term, PowerLawNoise) and term.name == SOLAR_WIND_NOISE)
        for term in terms
    ]
    return xr.Dataset(
        {
            "process": labelled("process", np.array([t.name for t in terms], dtype=str), "process"),
            "signal_quantile": labelled(
                "quantile process time",
                np.quantile(kept.signals * scales[:, None], QUANTILES, axis=0),
                "quantile of the delay at 1400 MHz or of the density, less its best quadratic",
                "s, or cm-3 where is_density",
            ),
            "is_density": labelled(
                "process", np.array(is_wind, bool), "whether it is a solar wind"
            ),
            "signal_mjd": labelled("process time", kept.times / DAY, "time", "MJD"),
        }
    )
