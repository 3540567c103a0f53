"""How well a study's fits did: their bias, their coverage, and how often they claim a signal."""

import numpy as np
import xarray as xr

from ptalike.config.injection import POWER_LAW, Injection
from ptalike.config.models import METHODS
from ptalike.config.scoring import Scoring
from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled
from ptalike.tables import Rows, number

COVERAGE_LEVEL = 0.9
UNDEFINED = "the grid fixes this parameter, or no background was injected"
NO_CLAIM = "a model is not compared with itself, and a sampled study has no Bayes factors"
NO_FALSE_ALARM = f"the model's claim is true of the injection, or {NO_CLAIM}"


def estimate_variables(scores: xr.Dataset, grid: Grid) -> dict[str, xr.Variable]:
    """Each comes with its standard error over the realisations."""
    has_signal = bool((scores["true_amplitude"] > 0).all())
    amplitudes = scores["true_amplitude"].values
    variables = _mean(
        "coverage", "model", scores["credible_level"].values <= COVERAGE_LEVEL,
        "share of 90% regions that hold the truth",
    )  # fmt: skip
    with np.errstate(divide="ignore"):
        truths = {"amplitude": np.log10(amplitudes) if grid.logarithmic else amplitudes}
    truths["gamma"] = scores["true_gamma"].values
    words = {"amplitude": "log10 A" if grid.logarithmic else "A", "gamma": "gamma"}
    for (name, truth), points in zip(truths.items(), grid.shape[::-1], strict=True):
        offsets = scores[f"posterior_mean_{name}"].values - truth
        inside = abs(scores[f"{name}_quantile"].values - 0.5) <= COVERAGE_LEVEL / 2
        if points == 1 or not has_signal:
            offsets = inside = np.full(offsets.shape, np.nan)
        for suffix, values, long_name in (
            ("bias", offsets, f"bias of the posterior mean of {words[name]}"),
            ("coverage", inside, f"share of 90% intervals that hold the true {words[name]}"),
        ):
            variables |= _mean(f"{name}_{suffix}", "model", values, long_name, UNDEFINED)
    return variables


def claim_variables(
    scores: xr.Dataset, scoring: Scoring, injection: Injection
) -> dict[str, xr.Variable]:
    """How often each model's Bayes factor against each other passes the threshold."""
    models = [str(label) for label in scores["model"].values]
    against, evidence = [*models, "noise_only"], scores["ln_bayes_factor"].values
    contrast = evidence[:, None] - np.vstack([evidence, np.zeros(evidence.shape[1])])
    claims = (contrast > np.log(scoring.bayes_factor_threshold)).astype(float)
    claims[np.isnan(contrast)] = np.nan
    claims[np.eye(len(models), len(against), dtype=bool)] = np.nan
    is_false = np.array([[_is_false(m, other, injection) for other in against] for m in models])
    passes = f"B > {scoring.bayes_factor_threshold:g}"
    return {
        "against": labelled("against", np.array(against), "model in the denominator"),
        **_mean("detection_rate", "model against", claims, f"share with {passes}", NO_CLAIM),
        **_mean(
            "false_alarm_rate", "model against", np.where(is_false[..., None], claims, np.nan),
            f"share that wrongly has {passes}", NO_FALSE_ALARM,
        ),
    }  # fmt: skip


def _is_false(model: str, against: str, injection: Injection) -> bool:
    """Against noise, a model claims some common signal; against another, its own correlation."""
    present = {"hd"} if injection.binaries else set()
    for signal in (injection, *injection.plus):
        has_own_scale = signal.amplitude is None and signal.spectrum != POWER_LAW
        if signal.amplitude or has_own_scale or getattr(signal, "prior", False):
            present.add(signal.correlation)
    if against == "noise_only":
        return not (present or injection.signals)
    return ("hd" if model in METHODS else model) not in present


def _mean(
    name: str, dims: str, values: FloatArray | BoolArray, long_name: str, missing: str = ""
) -> dict[str, xr.Variable]:
    error = values.std(axis=-1) / np.sqrt(max(values.shape[-1] - 1, 1))
    attributes = {"missing_means": missing} if missing else {}
    return {
        name: labelled(dims, values.mean(axis=-1), long_name, "1", **attributes),
        f"{name}_error": labelled(dims, error, f"standard error of the {name}", "1", **attributes),
    }


def performance_rows(study: xr.Dataset) -> Rows:
    rows = []
    axis = study["amplitude_bias"].attrs["long_name"].rpartition(" of ")[2]
    for model in study["model"].values:
        own = study.sel(model=model)
        row = {"model": model}
        for heading, name in ((f"bias in {axis}", "amplitude_bias"), ("in gamma", "gamma_bias")):
            parts = number(own[name], ".3g"), number(own[f"{name}_error"], ".2g")
            row[heading] = " ± ".join(filter(None, parts))
        for against in ("noise_only", "uncorrelated"):
            if against in study["against"]:
                claim = own.sel(against=against)
                verdict = " (false)" if claim["false_alarm_rate"].notnull() else ""
                row[f"detected / {against}"] = number(claim["detection_rate"], ".1%") + verdict
        rows.append(row)
    return rows
