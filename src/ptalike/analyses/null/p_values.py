"""How often uncorrelated common noise would look as correlated as the data do."""

import numpy as np
import xarray as xr

from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.inference.calibration import BOUND_CONFIDENCE, Proportion
from ptalike.labels import labelled, notes_of

STATISTICS = ("ln_bayes_factor", "optimal_statistic_snr")
SURVIVAL_POINTS = 400
CONDITIONAL = (
    "this distribution is conditional on the noise parameters that it was given, and on the "
    "injected common noise; their uncertainty is not in it"
)


def correlation_statistics(result: xr.Dataset) -> FloatArray:
    """ln B of hd against uncorrelated, and the optimal S/N, of a search or of each realisation."""
    evidence = result["ln_bayes_factor"]
    contrast = evidence.sel(model="hd").values - evidence.sel(model="uncorrelated").values
    return np.array([contrast, result["optimal_statistic_snr"].values])


def statistic_coordinate() -> xr.Variable:
    return labelled(
        "statistic",
        np.array(STATISTICS),
        "ln Bayes factor of hd against uncorrelated, or the optimal statistic's S/N",
    )


def with_observed_noise(campaign: Campaign, observed: xr.Dataset) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))


def null_dataset(scores: xr.Dataset, observed: xr.Dataset) -> xr.Dataset:
    samples, seen = correlation_statistics(scores), correlation_statistics(observed)
    trials = samples.shape[1]
    beyond = [
        Proportion(int((row >= value).sum()), trials)
        for row, value in zip(samples, seen, strict=True)
    ]
    null = scores.assign_coords(statistic=statistic_coordinate())
    null["null_samples"] = labelled(
        "statistic realisation", samples, "statistic with no correlations", prior=scores.prior
    )
    for name, values, long_name in (
        ("observed", seen, "statistic of the data"),
        ("exceedances", [p.count for p in beyond], "realisations at or above the data"),
        (
            "p_value",
            [p.value or p.upper(BOUND_CONFIDENCE) for p in beyond],
            "share of realisations at or above the data; with none, its 95% upper bound",
        ),
        ("p_value_is_bound", [p.count == 0 for p in beyond], "no realisation reaches the data"),
        ("p_value_lower", [p.lower() for p in beyond], "68% Clopper-Pearson interval, lower end"),
        ("p_value_upper", [p.upper() for p in beyond], "68% Clopper-Pearson interval, upper end"),
    ):
        null[name] = labelled("statistic", values, long_name)
    ranks = np.unique(np.geomspace(1, trials, SURVIVAL_POINTS).round().astype(int))
    null["survival"] = labelled("rank", ranks / trials, "share of realisations at or above")
    null["survival_threshold"] = labelled(
        "statistic rank", np.sort(samples)[:, trials - ranks], "statistic at that share"
    )
    notes = dict.fromkeys([*notes_of(observed), *notes_of(scores), CONDITIONAL])
    return null.assign_attrs(kind="null", warnings="\n".join(notes))
