"""A sampler's result as text."""

import xarray as xr

from ptalike.tables import as_text, number


def summary(result: xr.Dataset) -> str:
    parts = [_model(result.sel(model=label)) for label in result["model"].values]
    if "ln_bayes_factor_between" in result:
        parts.append(_bayes_factors(result))
    return "\n\n".join(parts)


def _model(own: xr.Dataset) -> str:
    rows = []
    for name in own["parameter"].values[own["is_common"] & own["r_hat"].notnull()]:
        one = own.sel(parameter=name)
        points = zip(("5%", "median", "95%"), one["parameter_quantile"].values, strict=True)
        rows.append(
            {
                "parameter": name,
                **{heading: number(value, "#.4g") for heading, value in points},
                "R-hat": number(one["r_hat"], ".3f"),
                "bulk size": number(one["ess_bulk"], ".0f"),
                "tail size": number(one["ess_tail"], ".0f"),
                "prior": one["prior"].item(),
            }
        )
    state = "converged" if own["converged"] else "NOT CONVERGED; do not quote these numbers"
    heading = f"{own['model'].item()}: {own.sizes['chain']} chains of {own.sizes['draw']}, {state}"
    lines = [heading, as_text(rows)]
    if "noise_effective_share" in own:
        least = own["noise_effective_share"][own["noise_effective_share"].values.argmin()]
        lines.append(
            f"lowest effective share of noise draws: {least:.2f} ({least['pulsar'].item()})"
        )
    return "\n".join(lines)


def _bayes_factors(result: xr.Dataset) -> str:
    rows = []
    for label in result["model"].values:
        row = {"ln Bayes factor of": label}
        for other in result["against"].values:
            own = result.sel(model=label, against=other)
            value = number(own["ln_bayes_factor_between"], ".2f")
            error = number(own["ln_bayes_factor_between_error"], ".2f")
            text = f"{value} ± {error}" if value else "refused"
            row[f"against {other}"] = "" if other == label else text
        rows.append(row)
    return as_text(rows)
