"""A search's result as text."""

import xarray as xr

from ptalike.tables import Rows, as_text, number


def summary(search: xr.Dataset) -> str:
    level, rows = search["upper_limit"].attrs["level"], []
    for model in search["model"].values:
        own = search.sel(model=model)
        row = {
            "model": model,
            "ML A": number(own["ml_amplitude"], ".3g"),
            "ML gamma": number(own["ml_gamma"], ".2f"),
            f"{100 * level:g}% limit on A": number(own["upper_limit"], ".3g"),
            "ln B / noise": number(own["ln_bayes_factor"], ".2f"),
        }
        if "uncorrelated" in search["against"]:
            contrast = own["ln_bayes_factor_between"].sel(against="uncorrelated")
            row["ln B / uncorrelated"] = number(contrast, ".2f")
        if "ln_bayes_factor_error" in search:
            row["Monte Carlo error"] = number(own["ln_bayes_factor_error"], ".2f")
            size = number(own["effective_sample_size"], ".0f")
            row["effective sample"] = size if own["reliable"] else "refused"
        rows.append({**row, "ln L error": number(own["interpolation_error"], ".1g")})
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
    if "ephemeris_mean" in search:
        lines += ["", f"Errors in the ephemeris, under {search['model'].values[0]}:"]
        lines.append(as_text(_ephemeris_rows(search.isel(model=0))))
    return "\n".join(lines)


def _ephemeris_rows(search: xr.Dataset) -> Rows:
    columns = {"mean": "ephemeris_mean", "width": "ephemeris_std", "prior": "ephemeris_prior_std"}
    return [
        {"parameter": name}
        | {heading: number(search[key][index], ".2g") for heading, key in columns.items()}
        for index, name in enumerate(search["ephemeris_parameter"].values)
    ]
