"""A test of the correlations, as text."""

import xarray as xr

from ptalike.tables import as_text, number


def summary(result: xr.Dataset) -> str:
    snr = f"Optimal statistic: S/N = {float(result['optimal_statistic_snr']):.2f}"
    if result.sizes["noise_draw"] > 1:
        snr += f" ± {float(result['optimal_statistic_snr_std']):.2f} over the noise"
    lines = [f"{snr}, expected {float(result['expected_snr']):.2f}"]
    power = result["amplitude_squared"]
    if power.notnull():
        lines.append(
            f"Hellings-Downs {power.attrs['quantity']} = {float(power):.3g} "
            f"± {float(result['amplitude_squared_error']):.2g}, with the covariance between pairs"
        )
    if result.sizes.get("curve_bin", 0) > 1:
        lines.append(
            f"Bins against Hellings-Downs: chi^2 = {float(result['curve_chi_squared']):.1f} "
            f"for {result.sizes['curve_bin'] - 1} degrees of freedom"
        )
    if "ln_bayes_factor" in result and result["ln_bayes_factor"].notnull():
        lines.append(
            f"ln B of hd against uncorrelated = {float(result['ln_bayes_factor']):.2f} "
            f"± {float(result['ln_bayes_factor_error']):.2f}"
        )
    tables = [[_null_row(result.sel(null=null)) for null in result["null"].values]]
    if result["component_snr"].notnull().any():
        tables.append([_component_row(result.sel(component=c)) for c in result["component"].values])
    assumptions = [
        f"{null} assumes: {text}."
        for null, text in zip(result["null"].values, result["null_assumption"].values, strict=True)
    ]
    return "\n\n".join(["\n".join(lines), *map(as_text, tables), "\n".join(assumptions)])


def _null_row(own: xr.Dataset) -> dict[str, str]:
    row = {
        "null": own["null"].item(),
        "p of the S/N": _p_text(own, "p_value"),
        "scrambles": str(own["scrambles"].item() or ""),
        "effectively independent": number(own["effective_scrambles"], ".0f"),
    }
    if own["p_value"] == 0:  # below the smallest double
        row["p of the S/N"] = f"1e{float(own['analytic_log10_p_value']):.0f}"
    if "bayes_factor_p_value" in own:
        row["p of the Bayes factor"] = _p_text(own, "bayes_factor_p_value")
    return row


def _p_text(own: xr.Dataset, name: str) -> str:
    text = number(own[name], ".2g")
    if not own.get(f"{name}_is_bound", False):
        return text
    share = number(own[f"{name}_uncalibrated"], ".2g")
    return f"< {text}" + f" (uncalibrated {share})" * (share != text)


def _component_row(own: xr.Dataset) -> dict[str, str]:
    return {
        "component": own["component"].item(),
        "S/N": number(own["component_snr"], ".2f"),
        own["amplitude_squared"].attrs["quantity"]: number(
            own["component_amplitude_squared"], ".3g"
        ),
        "error": number(own["component_amplitude_squared_error"], ".2g"),
    }
