"""The few numbers that sum up each kind of result, when it is set beside others of its kind."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
import xarray as xr

from ptalike.plots.quantities import LABELS
from ptalike.plots.trends import Headline
from ptalike.solvers.solver import SAFE_ERROR

SHARE = (0.0, 1.0)
RIVALS = {"uncorrelated": "uncorrelated", "noise_only": "noise only"}
PARAMETERS = {"gw_log10_A": r"$\log_{10} A$", "gw_gamma": r"$\gamma$"}
MOST_PARAMETERS = 4
MOST_LINES = 8


def headlines(result: xr.Dataset, kind: str, varied: Collection[str]) -> list[Headline]:
    """`varied` are the dimensions that run over results. What has no value at all is left out."""
    found = BY_KIND[kind](result) if kind in BY_KIND else _first_few(result, varied)
    return [each for each in found if each and each.value.notnull().any()]


def stored(result: xr.Dataset, name: str, label: str, **looks: Any) -> Headline | None:
    """The variable, if there is one, with NAME_lower and NAME_upper, NAME_error or NAME_std."""
    if name not in result:
        return None
    value, ends = result[name], None
    for lower, upper in (("_lower", "_upper"), ("_low", "_high")):
        if name + lower in result:
            ends = result[name + lower], result[name + upper]
    for error in (result[name + end] for end in ("_error", "_std") if name + end in result):
        ends = ends or (value - error, value + error)
    return Headline(label, value, ends, is_bound=result.get(f"{name}_is_bound"), **looks)


def _study(study: xr.Dataset) -> Iterator[Headline | None]:
    for rival, words in RIVALS.items():
        if "against" in study.coords and rival in study["against"]:
            claim = study[[name for name in study if "_rate" in str(name)]].sel(against=rival)
            true = claim.where(claim["false_alarm_rate"].isnull())
            yield stored(true, "detection_rate", f"detection rate\nagainst {words}", span=SHARE)
            label = f"false-alarm rate\nagainst {words}"
            yield stored(claim, "false_alarm_rate", label, span=(0, None))
    if "amplitude_bias" in study:
        bias = study[["amplitude_bias", "amplitude_bias_error"]]
        says_log = "log10" in bias["amplitude_bias"].attrs["long_name"]
        in_log = study.get("bias_is_logarithmic", says_log)
        yield stored(bias.where(in_log), "amplitude_bias", r"bias in $\log_{10} A$", level=0)
        yield stored(bias.where(np.logical_not(in_log)), "amplitude_bias", "bias in $A$", level=0)
    yield stored(study, "gamma_bias", r"bias in $\gamma$", level=0)
    yield stored(study, "coverage", "coverage at 90%", level=0.9)
    for name, bound, label in (
        ("ks_distance", "ks_bound", "KS distance"),
        ("largest_rank_ks_distance", "rank_ks_bound", "ranks' KS distance"),
    ):
        if name in study:
            yield Headline(
                f"{label}\nover its 1% bound", study[name] / study[bound], level=1, span=(0, None)
            )
    yield stored(study, "mean_truth_offset", "truth offset\n(posterior widths)", span=(0, None))
    for name, label, level in (("bias", "bias in", 0), ("coverage", "coverage at 90% of", 0.9)):
        label += "\n$\\log_{10}\\rho$"
        yield stored(study, f"log10_rho_{name}", label, along="frequency", level=level)


def _search(search: xr.Dataset) -> Iterator[Headline | None]:
    if "mean_log10_amplitude" in search and search["mean_log10_amplitude"].notnull().all():
        mean, std = search["mean_log10_amplitude"], search["std_log10_amplitude"]
        ends = 10 ** (mean - std), 10 ** (mean + std)
        yield Headline("amplitude $A$", 10**mean, ends, scale="log")
    else:
        mean, std = search["mean_amplitude"], search["std_amplitude"]
        yield Headline("amplitude $A$", mean, (mean - std, mean + std), scale="log")
    if (std := search["std_gamma"]).max() > 1e-9:
        mean = search["mean_gamma"]
        yield Headline(r"spectral index $\gamma$", mean, (mean - std, mean + std))
    yield stored(search, "upper_limit", "upper limit on $A$", scale="log")
    yield from _bayes_factors(search)
    yield stored(search, "optimal_statistic_snr", "optimal statistic's S/N")


def _bayes_factors(result: xr.Dataset) -> Iterator[Headline | None]:
    yield stored(result, "ln_bayes_factor", "$\\ln B$\nagainst noise only")
    if "ln_bayes_factor_between" in result:
        models = result["model"].values
        rivals = ["uncorrelated" + "".join(model.partition(".")[1:]) for model in models]
        pairs = {m: r for m, r in zip(models, rivals, strict=True) if r in models and r != m}
        between = result[[name for name in result if "ln_bayes_factor_between" in str(name)]]
        if pairs:
            against = xr.DataArray(list(pairs.values()), {"model": list(pairs)})
            chosen = between.sel(model=against["model"], against=against).reindex(model=models)
            yield stored(chosen, "ln_bayes_factor_between", "$\\ln B$\nagainst uncorrelated")


def _sample(sample: xr.Dataset) -> Iterator[Headline | None]:
    def from_quantiles(quantiles: xr.DataArray, label: str, **looks: Any) -> Headline:
        low, median, high = (quantiles.sel(quantile=level) for level in (0.05, 0.5, 0.95))
        return Headline(f"{label}\nand 90% interval", median, (low, high), **looks)

    is_common = sample["is_common"].fillna(0).astype(bool)
    is_common = is_common.any([dim for dim in is_common.dims if dim != "parameter"])
    common = [name for name in sample["parameter"].values[is_common] if "log10_rho" not in name]
    for name in common[:MOST_PARAMETERS]:
        label = PARAMETERS.get(name, name.removeprefix("gw_"))
        yield from_quantiles(sample["parameter_quantile"].sel(parameter=name), label)
    if "log10_rho_quantile" in sample:
        spectrum = sample["log10_rho_quantile"].isel(process=0)
        # A power law's spectrum would hide the free ones.
        if any(is_free := [model.endswith(".free") for model in sample["model"].values]):
            spectrum = spectrum.where(xr.DataArray(is_free, dims="model"))
        yield from_quantiles(spectrum, r"$\log_{10}(\rho\,/\,\mathrm{s})$", along="frequency")
    yield from _bayes_factors(sample)


def _null(null: xr.Dataset) -> Iterator[Headline | None]:
    yield stored(null, "p_value", "$p$-value", scale="log")
    for name in null["statistic"].values:
        observed = null["observed"].where(null["statistic"] == name)
        yield Headline(f"observed\n{LABELS.get(name, name)}", observed)


def _correlations(tests: xr.Dataset) -> Iterator[Headline | None]:
    yield stored(tests, "optimal_statistic_snr", "optimal statistic's S/N")
    yield stored(tests, "p_value", "$p$-value of the S/N", scale="log")
    yield stored(tests, "ln_bayes_factor", "$\\ln B$\nagainst uncorrelated")
    if "amplitude_squared" in tests:
        is_power_law = tests["amplitude_squared"].attrs.get("quantity", "A^2") == "A^2"
        label = "correlated " + ("$A^2$" if is_power_law else "power, relative")
        yield stored(tests, "amplitude_squared", label, level=0)


def _detection(curve: xr.Dataset) -> Iterator[Headline | None]:
    label = "detection probability"
    yield stored(curve, "detection_probability", label, along="amplitude", span=SHARE)


def _forecast(forecast: xr.Dataset) -> Iterator[Headline | None]:
    label = "detection probability"
    yield stored(forecast, "detection_probability", label, along="span", span=SHARE)
    yield stored(forecast, "detection_span", "span at detection (yr)")


def _validity(errors: xr.Dataset) -> Iterator[Headline | None]:
    """Each array whole, which is its largest subset."""
    has_subset = errors["rms_error"].notnull().any(["model", "amplitude"])
    whole = errors.sel(n_pulsars=errors["n_pulsars"].where(has_subset).max("n_pulsars"))
    label = r"rms error in $\ln L$"
    yield stored(whole, "rms_error", label, along="amplitude", scale="log", level=SAFE_ERROR)
    mean, error = whole["mean_error"], whole["mean_error_uncertainty"]
    ends = mean - error, mean + error
    yield Headline(r"mean error in $\ln L$", mean, ends, "amplitude", "symlog", level=0)


def _sensitivity(curves: xr.Dataset) -> Iterator[Headline | None]:
    for name, source in (("background_strain", "a background"), ("binary_strain", "one binary")):
        yield stored(curves, name, f"$h_c$ for {source}", along="frequency", scale="log")


def _wave(wave: xr.Dataset) -> Iterator[Headline | None]:
    yield stored(wave, "ln_bayes_factor", r"$\ln B$ for a wave", scale="symlog")
    ends = wave["frequency_low"], wave["frequency_high"]
    yield Headline("frequency $f$ (nHz)\nand credible interval", wave["frequency_median"], ends)
    yield stored(wave, "sky_area", "credible area (deg$^2$)", scale="log")
    yield stored(wave, "strain_limit", "95% limit on $h_0$", along="frequency", scale="log")


def _first_few(result: xr.Dataset, varied: Collection[str]) -> Iterator[Headline | None]:
    """For any other analysis: numbers that a result has one of, or one for each of a few labels."""
    names = []
    for name, variable in result.data_vars.items():
        own = [result[dim] for dim in variable.dims if dim not in varied]
        is_few = np.prod([dim.size for dim in own]) <= MOST_LINES
        is_error = str(name).endswith(("_error", "_lower", "_upper"))
        if is_few and not is_error and variable.dtype.kind == "f":
            names.append(str(name))
    for name in names[:MOST_PARAMETERS]:
        label, units = result[name].attrs["long_name"], result[name].attrs["units"]
        yield stored(result, name, label + f" ({units})" * (units != "1"))


BY_KIND: dict[str, Callable[[xr.Dataset], Iterator[Headline | None]]] = {
    "study": _study,
    "search": _search,
    "marginalised_search": _search,
    "sample": _sample,
    "null": _null,
    "correlations": _correlations,
    "detection": _detection,
    "forecast": _forecast,
    "validity": _validity,
    "sensitivity": _sensitivity,
    "wave": _wave,
}
