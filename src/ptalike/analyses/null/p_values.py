"""How often uncorrelated common noise would look as correlated as the data do."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.analyses.studies.join import (
    conditions,
    correlation_statistics,
    join_batches,
    statistic_coordinate,
)
from ptalike.analyses.studies.own_statistics import OwnStatistics
from ptalike.analyses.studies.simulate import with_observed_noise
from ptalike.config.detection import Observation
from ptalike.config.search import SearchSettings
from ptalike.config.study import Campaign
from ptalike.inference.calibration import BOUND_CONFIDENCE, Proportion
from ptalike.labels import labelled, notes_of
from ptalike.solvers.user_inputs import UserInputs
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import as_text, number

SURVIVAL_POINTS = 400


def observe(task: Task, settings: Observation) -> xr.Dataset:
    require_pairs(projected := task.projection())
    observed = search_projected(projected, settings.as_a(SearchSettings))
    if own := OwnStatistics(settings.statistics, projected.fourier):
        common = observed.sel(model=["uncorrelated"])
        peak = common["ml_amplitude"].values, common["ml_gamma"].values
        values = own.at_peaks(UserInputs.of(projected), projected.data[None], *peak)
        observed.update(values.isel(realisation=0))
    return observed


def aggregate(
    task: Task, campaign: Campaign, scores: Mapping[Piece, xr.Dataset], observed: xr.Dataset
) -> xr.Dataset:
    return null_dataset(join_batches(scores, with_observed_noise(campaign, observed)), observed)


def null_dataset(scores: xr.Dataset, observed: xr.Dataset) -> xr.Dataset:
    samples, seen = correlation_statistics(scores), correlation_statistics(observed)
    trials = samples.shape[1]
    beyond = [
        Proportion(int((row >= value).sum()), trials)
        for row, value in zip(samples, seen, strict=True)
    ]
    null = scores.drop_dims("statistic", errors="ignore")
    null.coords["statistic"] = statistic_coordinate(scores)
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
    # Only the Bayes factor can degenerate. The others rest on draws of equal weight.
    reliable = [not np.any(observed.get("unreliable", False)), *[True] * (len(seen) - 1)]
    null["observed_reliable"] = labelled("statistic", reliable, "enough draws lie behind it")
    ranks = np.unique(np.geomspace(1, trials, SURVIVAL_POINTS).round().astype(int))
    null["survival"] = labelled("rank", ranks / trials, "share of realisations at or above")
    null["survival_threshold"] = labelled(
        "statistic rank", np.sort(samples)[:, trials - ranks], "statistic at that share"
    )
    notes = dict.fromkeys([*notes_of(observed), *notes_of(scores), *conditions(scores)])
    return null.assign_attrs(kind="null", warnings="\n".join(notes))


def summary(null: xr.Dataset) -> str:
    rows = []
    for statistic in null["statistic"].values:
        own = null.sel(statistic=statistic)
        p, low, high = (float(own[f"p_value{end}"]) for end in ("", "_lower", "_upper"))
        rows.append(
            {
                "statistic": statistic,
                "observed": number(own["observed"], ".2f")
                + ("" if own.get("observed_reliable", True) else " (UNRELIABLE)"),
                "at or above": f"{int(own['exceedances'])} of {null.sizes['realisation']}",
                "p-value": f"< {p:.2g} (95% bound)"
                if own["p_value_is_bound"]
                else f"{p:.2g} (68%: {low:.2g} to {high:.2g})",
            }
        )
    return f"{as_text(rows)}\n\nPrior: {null.attrs['prior']}"
