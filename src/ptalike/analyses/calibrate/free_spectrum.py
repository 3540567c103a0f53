"""A sampled free spectrum, scored against the injected power at each frequency."""

import numpy as np
import xarray as xr

from ptalike.analyses.calibrate.performance import COVERAGE_LEVEL, mean_variables, share_variables
from ptalike.labels import labelled
from ptalike.tables import Rows, number

PARAMETER = "gw_log10_rho_"
NO_POWER = "no power was injected at this frequency"


def spectrum_variables(scores: xr.Dataset) -> dict[str, xr.Variable]:
    """ρ is the rms of each of a frequency's two Fourier coefficients, in seconds."""
    if "frequency" not in scores.coords:
        return {}
    own = scores.sel(parameter=scores["parameter"].str.startswith(PARAMETER))
    own = own.transpose(..., "parameter", "realisation")
    truths, ranks = own["true_value"].values, own["rank"].values
    offsets = own["posterior_mean"].values - truths
    inside = np.where(np.isnan(ranks), np.nan, abs(ranks - 0.5) <= COVERAGE_LEVEL / 2)
    dims = "model frequency"
    return {
        "injected_log10_rho": labelled(
            "frequency", truths.mean(axis=1), "mean injected log10 rho", missing_means=NO_POWER
        ),
        "log10_rho_outside_prior": labelled(
            "frequency",
            own["outside_prior"].values.mean(axis=1),
            "share of truths beyond the prior",
        ),
        **mean_variables(
            "log10_rho_bias", dims, offsets, "bias of the posterior mean of log10 rho", NO_POWER
        ),
        **share_variables(
            "log10_rho_coverage", dims, inside, "share of 90% intervals that hold rho", NO_POWER
        ),
    }


def spectrum_notes(study: xr.Dataset) -> list[str]:
    outside = study["log10_rho_outside_prior"].values if "log10_rho_bias" in study else np.zeros(0)
    if not outside.any():
        return []
    return [
        f"the injected power lies outside the prior at {np.count_nonzero(outside)} of "
        f"{outside.size} frequencies, where no interval holds it; widen the prior of gw_log10_rho"
    ]


def spectrum_rows(study: xr.Dataset) -> Rows:
    if "log10_rho_bias" not in study:
        return []
    return [
        _row(study.sel(model=model, frequency=frequency))
        for model in study["model"].values
        for frequency in study["frequency"].values
    ]


def _row(own: xr.Dataset) -> dict[str, str]:
    row = {"model": own["model"].item(), "nHz": number(1e9 * own["frequency"], ".3g")}
    if own["injected_log10_rho"].isnull():
        return row | {"injected log10 rho": "no power", "bias": "", "90% interval holds": ""}
    bias, error = (float(own[f"log10_rho_bias{end}"]) for end in ("", "_error"))
    share, low, high = (
        100 * float(own[f"log10_rho_coverage{e}"]) for e in ("", "_lower", "_upper")
    )
    return row | {
        "injected log10 rho": number(own["injected_log10_rho"], ".2f"),
        "bias": f"{bias:+.3f} ± {error:.3f}",
        "90% interval holds": f"{share:.1f}% ({low:.1f}-{high:.1f})",
    }
