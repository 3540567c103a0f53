"""A sampled study's rank histograms."""

import numpy as np
import xarray as xr

from ptalike.inference.calibration import ks_bound, ks_distance
from ptalike.labels import labelled
from ptalike.tables import Rows, number

RANK_BINS = 10


def rank_variables(scores: xr.Dataset) -> dict[str, xr.Variable]:
    ranks, edges = scores["rank"].values, np.linspace(0, 1, RANK_BINS + 1)
    counts = np.apply_along_axis(lambda own: np.histogram(own, edges)[0], 1, ranks)
    # By Bonferroni's rule, from the tail 2 exp(−2 n d²) of one distance.
    count = ranks.shape[1]
    bound = np.sqrt(ks_bound(count) ** 2 + np.log(ranks.shape[2]) / (2 * count))
    return {
        "rank_bin": labelled(
            "rank_bin", (edges[1:] + edges[:-1]) / 2, "middle of the bin of ranks"
        ),
        "rank_histogram": labelled("model rank_bin parameter", counts, "truths with such a rank"),
        "rank_ks_distance": labelled(
            "model parameter",
            np.apply_along_axis(ks_distance, 1, ranks),
            "from uniform ranks",
            missing_means="the injection has no such parameter",
        ),
        "rank_ks_bound": labelled("", bound, "what the largest of them passes 1% of the time"),
    }


def rank_rows(study: xr.Dataset) -> Rows:
    rows = []
    for model in study["model"].values:
        distances = study["rank_ks_distance"].sel(model=model)
        for kind, chosen in ("common", study["is_common"]), ("noise", ~study["is_common"]):
            if (own := distances[chosen.values].dropna("parameter")).size:
                rows.append(
                    {
                        "model": model,
                        "ranks of": f"{own.size} {kind} parameters",
                        "largest KS": number(own.max(), ".3f"),
                        "at": own["parameter"].values[own.values.argmax()],
                        "bound": number(study["rank_ks_bound"], ".3f"),
                    }
                )
    return rows
