"""What the root of a sampler's file holds: summaries, checks, spectra and Bayes factors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.sample.densities import densities
from ptalike.analyses.sample.edges import prior_edges
from ptalike.analyses.sample.posterior import common_part
from ptalike.constants import FloatArray
from ptalike.inference.sampler.bayes_factors import NOISE_ONLY, bayes_factors
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.reconstruction import reconstruct
from ptalike.inference.sampler.running import Samples
from ptalike.labels import labelled
from ptalike.model.priors import Uniform

QUANTILES = (0.05, 0.5, 0.95)
SPECTRUM_DRAWS = 2000
NOT_FREE = "this model has no such free parameter"


def summarise(samples: Mapping[str, Samples], posterior: xr.Dataset) -> xr.Dataset:
    """The common parameters' draws are here too, so that figures need no other group."""
    result = common_part(posterior).assign_coords(
        pulsar=posterior["pulsar"], quantile=labelled("quantile", list(QUANTILES), "quantile")
    )
    for part in (_parameters, _spectra, densities, _signals):
        result.update(part(samples))
    converged = [each.diagnostics.converged for each in samples.values()]
    result["converged"] = labelled("model", converged, "whether the chains met every check")
    lengths = [each.draws.shape[1] for each in samples.values()]
    result["chain_length"] = labelled("model", lengths, "draws in each chain, before any thinning")
    array = next(iter(samples.values())).target.model.array
    result["span"] = labelled("", array.span, "span of the array", "s")
    if array.injected:
        result["injected_amplitude"] = labelled("", array.injected[0], "injected A")
        result["injected_gamma"] = labelled("", array.injected[1], "injected gamma")
    return result


def _parameters(samples: Mapping[str, Samples]) -> xr.Dataset:
    targets = [each.target for each in samples.values()]
    common = list(dict.fromkeys(name for t in targets for name in t.names[: t.n_common]))
    names = list(dict.fromkeys([*common, *(name for t in targets for name in t.names)]))

    def table(values: Any, long_name: str, dims: str = "model parameter") -> xr.Variable:
        rows = [
            xr.DataArray(values(each), dims=dims.split()[1:])
            .assign_coords(parameter=list(each.target.names))
            .reindex(parameter=names)
            for each in samples.values()
        ]
        return labelled(dims, np.array(rows), long_name, missing_means=NOT_FREE)

    priors = [[_described(target.model.priors.get(name)) for name in names] for target in targets]
    return xr.Dataset(
        {
            "parameter_quantile": table(
                lambda each: np.quantile(each.draws, QUANTILES, axis=(0, 1)).T,
                "posterior quantile",
                "model parameter quantile",
            ),
            "r_hat": table(lambda each: each.diagnostics.r_hat, "rank-normalised split R-hat"),
            "ess_bulk": table(lambda each: each.diagnostics.bulk, "bulk effective sample size"),
            "ess_tail": table(lambda each: each.diagnostics.tail, "tail effective sample size"),
            "prior": labelled("model parameter", np.array(priors), "prior; empty if not free"),
            "prior_edge": prior_edges(samples, names),
            "is_common": labelled("parameter", np.isin(names, common), "whether pulsars share it"),
        },
        {"parameter": labelled("parameter", np.array(names), "free parameter")},
    )


def _described(prior: Any) -> str:
    if prior is None:
        return ""
    if isinstance(prior, Uniform):
        return f"uniform({prior.low:g}, {prior.high:g})"
    return f"normal({prior.mean:g}, {prior.width:g})"


def _spectra(samples: Mapping[str, Samples]) -> xr.Dataset:
    names = [process.name for process in next(iter(samples.values())).target.model.common]
    values = [np.quantile(_log10_rho(each), QUANTILES, axis=1) for each in samples.values()]
    long_name = "posterior quantile of log10 rho, where rho^2 = S(f) / span"
    dims = "model quantile process frequency"
    return xr.Dataset(
        {"log10_rho_quantile": labelled(dims, np.array(values), long_name, "log10(s)")},
        {"process": labelled("process", np.array(names), "common process")},
    )


def _log10_rho(samples: Samples) -> FloatArray:
    """Shape (processes, draws, frequencies), on one scale for harmonics and continuous spectra."""
    model, draws = samples.target.model, np.concatenate(samples.draws)
    draws = draws[:: max(1, len(draws) // SPECTRUM_DRAWS)]
    points = [dict(zip(samples.target.names, draw, strict=True)) for draw in draws]
    power = [[p.variances(at)[::2] / p.fourier.bandwidths for at in points] for p in model.common]
    return np.log10(np.maximum(np.array(power) / model.array.span, 1e-300)) / 2


def _signals(samples: Mapping[str, Samples]) -> xr.Dataset:
    signals = [reconstruct(each) for each in samples.values()]
    return xr.Dataset(
        {
            "signal_quantile": labelled(
                "model quantile component pulsar time",
                np.array([signal.quantiles for signal in signals]),
                "posterior quantile of the delay, with its best quadratic removed",
                "s",
            ),
            "signal_mjd": labelled("pulsar time", signals[0].times / 86400, "time", "MJD"),
        },
        {"component": labelled("component", np.array(signals[0].components), "part of the delay")},
    )


def with_bayes_factors(
    result: xr.Dataset, samples: Mapping[str, Samples], evaluators: Sequence[TargetLikelihood]
) -> tuple[xr.Dataset, list[str]]:
    """Also gives a note for each refusal."""
    factors = bayes_factors(list(samples.values()), evaluators=evaluators)
    own = {label: each.label for label, each in samples.items()}
    against = {**own, NOISE_ONLY: NOISE_ONLY}
    values, notes = np.zeros((2, len(own), len(against))), []
    for row, label in enumerate(own):
        for column, other in enumerate(against):
            if label != other:
                factor = factors[own[label], against[other]]
                values[:, row, column] = factor.ln_value, factor.error
                if factor.refusal and column > row:
                    notes.append(f"no Bayes factor of {label} against {other}: {factor.refusal}")
    refused = {"missing_means": "refused; the warnings say why"}
    result = result.assign_coords(against=labelled("against", np.array(list(against)), "model"))
    for end, long_name, table in zip(("", "_error"), ("", "error of "), values, strict=True):
        long_name += "ln Bayes factor"
        result[f"ln_bayes_factor_between{end}"] = labelled(
            "model against", table, long_name, **refused
        )
        result[f"ln_bayes_factor{end}"] = labelled(
            "model", table[:, -1], f"{long_name} against noise only", **refused
        )
    return result, notes
