"""Results as short tables."""

import csv
import io
from typing import Any

import numpy as np
import xarray as xr
from tabulate import tabulate

Rows = list[dict[str, Any]]


def as_text(rows: Rows, style: str = "simple") -> str:
    return tabulate(rows, headers="keys", tablefmt=style, disable_numparse=True)


def as_page(rows: Rows, title: str) -> str:
    style = "table { font-family: sans-serif } td, th { padding: 0.2em 0.7em; text-align: left }"
    head = (
        f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>\n<style>{style}</style>'
    )
    return f"{head}\n{as_text(rows, 'html')}\n"


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def _number(value: xr.DataArray, form: str) -> str:
    return "" if np.isnan(value) else format(float(value), form)


def search_text(search: xr.Dataset) -> str:
    level, rows = search["upper_limit"].attrs["level"], []
    for model in search["model"].values:
        own = search.sel(model=model)
        row = {
            "model": model,
            "ML A": _number(own["ml_amplitude"], ".3g"),
            "ML gamma": _number(own["ml_gamma"], ".2f"),
            f"{100 * level:g}% limit on A": _number(own["upper_limit"], ".3g"),
            "ln B / noise": _number(own["ln_bayes_factor"], ".2f"),
        }
        if "uncorrelated" in search["against"]:
            contrast = own["ln_bayes_factor_between"].sel(against="uncorrelated")
            row["ln B / uncorrelated"] = _number(contrast, ".2f")
        if "ln_bayes_factor_error" in search:
            row["Monte Carlo error"] = _number(own["ln_bayes_factor_error"], ".2f")
            size = _number(own["effective_sample_size"], ".0f")
            row["effective sample"] = size if own["reliable"] else "refused"
        rows.append({**row, "ln L error": _number(own["interpolation_error"], ".1g")})
    lines = [as_text(rows), "", f"Prior: {search.attrs['prior']}"]
    if search["upper_limit"].attrs["prior"] != search.attrs["prior"]:
        lines.append(f"Prior of the limits: {search['upper_limit'].attrs['prior']}")
    if "optimal_statistic_snr" in search:
        lines.append(
            f"Optimal statistic: A = {float(search['optimal_statistic_amplitude']):.3g} "
            f"at gamma = {float(search['statistic_weight_gamma']):.2f}, "
            f"S/N = {float(search['optimal_statistic_snr']):.2f}, "
            f"expected {float(search['expected_snr']):.2f}"
        )
    return "\n".join(lines)


def study_rows(study: xr.Dataset) -> Rows:
    return [
        {
            "model": model,
            "mean ML A": _number(own["mean_ml_amplitude"], ".3g"),
            "mean ML gamma": _number(own["mean_ml_gamma"], ".2f"),
            "KS": _number(own["ks_distance"], ".3f"),
            "KS bound": _number(study["ks_bound"], ".3f"),
            "90% region holds": _number(own["edf"].sel(level=0.9, method="nearest"), ".1%"),
        }
        for model in study["model"].values
        if (own := study.sel(model=model))["ks_distance"].notnull()
    ]


def comparison_rows(summary: xr.Dataset) -> Rows:
    """Every study's means, with the published ones beside those of first order."""
    rows = []
    for name in summary["study"].values:
        study = summary.sel(study=name)
        for row in study_rows(study):
            compared = row["model"] == "hd_first_order"
            means = {key: row.pop(key) for key in ("model", "mean ML A", "mean ML gamma")}
            rows.append(
                {
                    "study": name,
                    "pulsars": int(study["n_pulsars"]),
                    "injected A": _number(study["injected_amplitude"], ".3g") or "prior",
                    **means,
                    "published A": _number(study["published_amplitude"], ".3g") if compared else "",
                    "published gamma": _number(study["published_gamma"], ".2f") if compared else "",
                    **row,
                }
            )
    return rows


def null_rows(null: xr.Dataset) -> Rows:
    rows = []
    for statistic in null["statistic"].values:
        own = null.sel(statistic=statistic)
        p, low, high = (float(own[f"p_value{end}"]) for end in ("", "_lower", "_upper"))
        rows.append(
            {
                "statistic": statistic,
                "observed": _number(own["observed"], ".2f"),
                "at or above": f"{int(own['exceedances'])} of {null.sizes['realisation']}",
                "p-value": f"< {p:.2g} (95% bound)"
                if own["p_value_is_bound"]
                else f"{p:.2g} (68%: {low:.2g} to {high:.2g})",
            }
        )
    return rows


def detection_rows(detection: xr.Dataset) -> Rows:
    probability = detection["detection_probability"]
    return [
        {
            "A": f"{amplitude:.3g}",
            **{
                f"detected by {name}": _number(probability.isel(amplitude=i, statistic=j), ".1%")
                for j, name in enumerate(detection["statistic"].values)
            },
        }
        for i, amplitude in enumerate(detection["amplitude"].values)
    ]
