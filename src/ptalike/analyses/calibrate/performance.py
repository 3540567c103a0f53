"""How well a study's fits did: their bias, their coverage, and how often they claim a signal."""

import numpy as np
import xarray as xr

from ptalike.config.injection import POWER_LAW, Injection
from ptalike.config.scoring import Scoring
from ptalike.constants import FloatArray
from ptalike.inference.calibration import share_interval
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled

COVERAGE_LEVEL = 0.9
UNDEFINED = "the grid fixes this parameter, or no background was injected"
NO_REGION = "the injection gives no truth for the fit's parameters"
NO_GRID = "a sampled study has no grid"
NO_CLAIM = "a model is not compared with itself, and a sampled study has no Bayes factors"
NO_FALSE_ALARM = f"the model's claim is true of the injection, or {NO_CLAIM}"


def estimate_variables(scores: xr.Dataset, grid: Grid) -> dict[str, xr.Variable]:
    """Each comes with its standard error over the realisations."""
    has_signal = bool((scores["true_amplitude"] > 0).all())
    amplitudes = scores["true_amplitude"].values
    variables = share_variables(
        "coverage", "model", _at_most(scores["credible_level"].values, COVERAGE_LEVEL),
        "share of 90% regions that hold the truth", NO_REGION,
    )  # fmt: skip
    offsets = scores.get("truth_offset", np.nan * scores["credible_level"]).values
    variables |= mean_variables(
        "mean_truth_offset", "model", offsets,
        "mean distance from the truth to the nearest grid point, in posterior widths", NO_GRID,
    )  # fmt: skip
    variables["bias_is_logarithmic"] = labelled(
        "", grid.logarithmic, "amplitude_bias is in log10 A, and not in A"
    )
    with np.errstate(divide="ignore"):
        truths = {"amplitude": np.log10(amplitudes) if grid.logarithmic else amplitudes}
    truths["gamma"] = scores["true_gamma"].values
    words = {"amplitude": "log10 A" if grid.logarithmic else "A", "gamma": "gamma"}
    for (name, truth), points in zip(truths.items(), grid.shape[::-1], strict=True):
        offsets = scores[f"posterior_mean_{name}"].values - truth
        inside = _at_most(abs(scores[f"{name}_quantile"].values - 0.5), COVERAGE_LEVEL / 2)
        if points == 1 or not has_signal:
            offsets = inside = np.full(offsets.shape, np.nan)
        meaning = f"bias of the posterior mean of {words[name]}"
        variables |= mean_variables(f"{name}_bias", "model", offsets, meaning, UNDEFINED)
        meaning = f"share of 90% intervals that hold the true {words[name]}"
        variables |= share_variables(f"{name}_coverage", "model", inside, meaning, UNDEFINED)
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
    claimed = map(scoring.correlation_of, models)
    is_false = np.array([[_is_false(c, other, injection) for other in against] for c in claimed])
    dims, passes = "model against", f"B > {scoring.bayes_factor_threshold:g}"
    return {
        "against": labelled("against", np.array(against), "model in the denominator"),
        **share_variables("detection_rate", dims, claims, f"share with {passes}", NO_CLAIM),
        **share_variables(
            "false_alarm_rate", dims, np.where(is_false[..., None], claims, np.nan),
            f"share that wrongly has {passes}", NO_FALSE_ALARM,
        ),
    }  # fmt: skip


def _is_false(correlation: str, against: str, injection: Injection) -> bool:
    """Against noise, a model claims some common signal; against another, its own correlation."""
    present = {"hd"} if injection.binaries else set()
    for signal in (injection, *injection.plus):
        has_own_scale = signal.amplitude is None and signal.spectrum != POWER_LAW
        if signal.amplitude or has_own_scale or getattr(signal, "prior", False):
            present.add(signal.correlation)
    if against == "noise_only":
        return not (present or injection.signals)
    return correlation not in present


def mean_variables(
    name: str, dims: str, values: FloatArray, long_name: str, missing: str = ""
) -> dict[str, xr.Variable]:
    error = values.std(axis=-1) / np.sqrt(max(values.shape[-1] - 1, 1))
    attributes = {"missing_means": missing} if missing else {}
    return {
        name: labelled(dims, values.mean(axis=-1), long_name, "1", **attributes),
        f"{name}_error": labelled(dims, error, f"standard error of the {name}", "1", **attributes),
    }


def share_variables(
    name: str, dims: str, passed: FloatArray, long_name: str, missing: str
) -> dict[str, xr.Variable]:
    """With an interval too, since the standard error vanishes at a share of 0 or 1."""
    variables = mean_variables(name, dims, passed, long_name, missing)
    for side, end in zip(("lower", "upper"), share_interval(passed), strict=True):
        meaning = f"68% Clopper-Pearson interval of the {name}, {side} end"
        variables[f"{name}_{side}"] = labelled(dims, end, meaning, missing_means=missing)
    return variables


def _at_most(values: FloatArray, limit: float) -> FloatArray:
    """1 or 0, and NaN where the value is."""
    return np.where(np.isnan(values), np.nan, values <= limit)
