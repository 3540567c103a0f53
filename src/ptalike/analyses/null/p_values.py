"""How often uncorrelated common noise would look as correlated as the data do."""

import numpy as np
import xarray as xr

from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.analyses.shared.campaign import run_campaign
from ptalike.analyses.shared.join_batches import (
    conditions,
    correlation_statistics,
    statistic_coordinate,
)
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.analyses.shared.simulate_batch import with_observed_noise
from ptalike.config.bases import BasisSettings
from ptalike.config.study import NullSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.calibration import BOUND_CONFIDENCE, Proportion
from ptalike.labels import labelled, notes_of
from ptalike.solvers.array import project_array
from ptalike.tables import as_text, number

SURVIVAL_POINTS = 400


def run(
    array: PulsarArray, bases: BasisSettings, settings: NullSettings, seed: int, name: str
) -> xr.Dataset:
    if (campaign := settings.campaign()).scoring.refits:
        from ptalike.analyses.refits.batch import observe, run_refits

        observed = observe(array, bases, campaign, seed)
        scores = run_refits(array, bases, campaign, seed, f"nulls/{name}", observed)
        return null_dataset(scores, observed)
    projected = project_array(array, bases)
    require_pairs(projected)
    observed = search_projected(projected, settings.observation())
    campaign = with_observed_noise(campaign, observed)
    return null_dataset(run_campaign(projected, campaign, seed, f"nulls/{name}"), observed)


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
    # The S/N rests on draws of equal weight, which cannot degenerate.
    reliable = [not np.any(observed.get("unreliable", False)), True]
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
