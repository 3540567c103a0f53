"""A study's scores as rows of text. Each function takes a study, or one study of a summary."""

from collections.abc import Iterator

import xarray as xr

from ptalike.analyses.studies.join import LARGEST_TRUTH_OFFSET
from ptalike.tables import Rows, number

RIVALS = ("noise_only", "uncorrelated")
VERDICT = "EDF test"
LOOSEST_BOUND = 0.5  # with ten realisations or fewer, nearly any EDF would pass
FIXED_TRUTH, COARSE_GRID = "fixed truth", "coarse grid"
EXPLANATIONS = {
    FIXED_TRUTH: "Fixed truth: only truths from the prior must give a uniform EDF, so compare "
    "with hd, or use `inject: prior`.",
    COARSE_GRID: "Coarse grid: the truth offset is large enough to spoil the EDF; add points.",
}


def study_rows(study: xr.Dataset) -> Rows:
    """Each model's mean estimates, and its EDF test."""
    return [
        {
            "model": model,
            "mean ML A": number(own["mean_ml_amplitude"], ".3g"),
            "mean ML gamma": number(own["mean_ml_gamma"], ".2f"),
            "KS": number(own["ks_distance"], ".3f"),
            "KS bound": number(own["ks_bound"], ".3f"),
            VERDICT: verdict(study, model),
        }
        for model, own in models_of(study)
    ]


def performance_rows(study: xr.Dataset) -> Rows:
    """Each model's bias, coverage and rates. A rate is a false alarm's if its claim is untrue."""
    rows = []
    for model, own in models_of(study):
        bias, in_log = _with_error(own, "amplitude_bias"), bool(own["bias_is_logarithmic"])
        row = {
            "model": model,
            "bias in A": "" if in_log else bias,
            "bias in log10 A": bias if in_log else "",
            "bias in gamma": _with_error(own, "gamma_bias"),
            "90% region holds": _with_interval(own, "coverage"),
        }
        for against in RIVALS:
            detected = false = ""
            if against in study["against"]:
                claim = own.sel(against=against)
                false = _with_interval(claim, "false_alarm_rate")
                detected = "" if false else _with_interval(claim, "detection_rate")
            row |= {f"detected / {against}": detected, f"false alarms / {against}": false}
        rows.append(row | {"truth offset": _with_error(own, "mean_truth_offset", ".3f", ".3f")})
    return rows


def verdict(study: xr.Dataset, model: str) -> str:
    """Whether the model's EDF is within the 1% bound, and what qualifies that."""
    own = study.sel(model=model)
    distance, bound = own["ks_distance"], own["ks_bound"]
    if distance.isnull():
        return ""
    if distance <= bound:
        if bound > LOOSEST_BOUND:
            return "too few realisations"
        has_bad_ranks = own.get("largest_rank_ks_distance", 0) > own.get("rank_ks_bound", 1)
        return "FAILS in a parameter's ranks" if has_bad_ranks else "passes"
    remarks = [] if own["truths_from_prior"] else [FIXED_TRUTH]
    if own["truths_from_prior"]:
        word = "FAILS"
    elif "hd" in study["model"] and distance > study["ks_distance"].sel(model="hd") + bound:
        word = "FAILS beside hd"
    else:
        word = "not uniform"
    remarks += [COARSE_GRID] if own["mean_truth_offset"] > LARGEST_TRUTH_OFFSET else []
    return f"{word} ({', '.join(remarks)})" if remarks else word


def explanations(rows: Rows) -> list[str]:
    """A line for each remark that a verdict makes."""
    verdicts = " ".join(row[VERDICT] for row in rows)
    return [line for remark, line in EXPLANATIONS.items() if remark in verdicts]


def without_blanks(rows: Rows) -> Rows:
    """Without the columns in which no row has anything."""
    filled = {key for row in rows for key, text in row.items() if text != ""}
    return [{key: text for key, text in row.items() if key in filled} for row in rows]


def models_of(study: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """A summary has every study's models along its dimension."""
    for model in study["model"].values:
        if (own := study.sel(model=model)).get("has_model", True):
            yield str(model), own


def _with_error(own: xr.Dataset, name: str, form: str = ".3g", error_form: str = ".2g") -> str:
    parts = number(own[name], form), number(own[f"{name}_error"], error_form)
    return " ± ".join(filter(None, parts))


def _with_interval(own: xr.Dataset, name: str) -> str:
    """Such as `90.0% (86.1-92.9)`."""
    lower, upper = (number(100 * own[f"{name}_{side}"], ".1f") for side in ("lower", "upper"))
    return f"{number(own[name], '.1%')} ({lower}-{upper})" if lower else ""
