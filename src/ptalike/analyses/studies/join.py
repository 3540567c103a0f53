"""Join the scores of a campaign's batches."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.shared.grid_summary import every_point_note
from ptalike.analyses.studies.own_statistics import VARIABLE as OWN_STATISTIC
from ptalike.config.bases import BasisSettings
from ptalike.config.scoring import STATISTICS, Scoring
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, notes_of, provenance, recorded
from ptalike.stages.stage import Piece

CONDITIONAL = (
    "this distribution is conditional on the noise parameters that it was given, and on the "
    "injected common noise; their uncertainty is not in it"
)
UNRESOLVED_SHARE = 0.05
# From the truth to the nearest grid point, in posterior widths. An offset this large lowers a
# Gaussian's 90% coverage to 87%.
LARGEST_TRUTH_OFFSET = 0.5
GRID_VARIABLES = ["ln_likelihood_ratio", "kept", "gamma", "amplitude"]
ByBatch = Mapping[Piece, xr.Dataset]


def side_by_side(stages: Mapping[str, ByBatch], models: Sequence[str]) -> ByBatch:
    """Join each batch's scores from several stages along `model`, in the order of `models`."""
    # The built-in models' `scores` sort first. Only they can hold statistics, which are kept.
    first, *others = (stages[name] for name in sorted(stages))
    if not others:
        return first
    joined = {}
    for piece, scores in first.items():
        parts = [scores, *(other[piece] for other in others)]
        names = [name for name, values in scores.data_vars.items() if "model" in values.dims]
        by_model = xr.concat([part[names] for part in parts], "model").sel(model=list(models))
        joined[piece] = scores.drop_dims("model").merge(by_model, compat="override")
    return joined


def join_batches(batches: ByBatch, campaign: Campaign) -> xr.Dataset:
    """Every realisation's scores, with warnings where the grids fell short."""
    parts = list(batches.values())
    scores = xr.concat(
        [part.drop_vars(GRID_VARIABLES, errors="ignore") for part in parts], "realisation"
    )
    grids = [part["ln_likelihood_ratio"] for part in parts if "ln_likelihood_ratio" in part]
    if grids:
        scores["ln_likelihood_ratio"] = xr.concat(grids, "kept")

    tolerance, notes = campaign.scoring.tolerance, notes_of(parts[0])
    missed = (scores["interpolation_error"].values > tolerance).sum(axis=1)
    unresolved, unreliable, offsets = (
        scores[name].values.mean(axis=1) if name in scores else 0 * missed
        for name in ("unresolved", "unreliable", "truth_offset")
    )
    notes += [
        f"{label}: {share:.1%} of the realisations are marked unreliable, and count all the same; "
        f"raise {'max_sweeps' if campaign.scoring.sample else 'max_draws'}"
        for label, share in zip(campaign.scoring.models, unreliable, strict=True)
        if share
    ]
    scores["converged"] = (
        labelled("model", unreliable == 0, "the chains of every realisation converged")
        if campaign.scoring.sample
        else labelled("model", missed == 0, "every grid that was checked is within tolerance")
    )
    for label, count, share, offset in zip(
        campaign.scoring.models, missed, unresolved, offsets, strict=True
    ):
        if count:
            notes.append(f"{label}: {count} grids miss the tolerance of {tolerance:g} in ln L")
        if share > UNRESOLVED_SHARE:
            notes.append(f"{label}: {share:.0%} of the posteriors are too narrow for the grid")
        elif offset > LARGEST_TRUTH_OFFSET:
            notes.append(
                f"{label}: the grid point nearest the truth is {offset:.1f} posterior widths from "
                "it, which biases the EDF and the coverage; add points or narrow the range"
            )
    for label in campaign.scoring.method_names if "interpolated" in scores else ():
        if share := 1 - float(scores["interpolated"].sel(model=label).mean()):
            notes.append(every_point_note(label, share))
    bases = recorded(parts[0], "spectrum", BasisSettings)
    seed = int(parts[0].attrs["seed"])
    campaign = campaign.model_copy(update={"batch_size": 1})  # no number depends on it
    return scores.assign_attrs(
        provenance("scores", seed, notes, campaign=campaign, spectrum=bases),
        n_pulsars=parts[0].attrs["n_pulsars"],
        prior=_prior(campaign.scoring),
    )


def _prior(scoring: Scoring) -> str:
    if scoring.sample:
        given = [
            f"{name} in [{low:g}, {high:g}]" for name, (low, high) in scoring.sample.priors.items()
        ]
        return ", ".join(["the sampler's", *given])
    noise, prior = scoring.marginalise_red_noise, Grid(scoring.grid).describe_prior()
    return f"{prior}; red noise: {noise.describe()}" if noise else prior


def conditions(scores: xr.Dataset) -> list[str]:
    """A warning that a null distribution or threshold assumes fixed noise, if it does."""
    return [] if "true_red_noise" in scores else [CONDITIONAL]


def correlation_statistics(result: xr.Dataset) -> FloatArray:
    """ln B of hd against uncorrelated, the optimal S/N, and then any statistics of the user's.

    Each is one number for a search, and one for each realisation of a campaign.
    """
    evidence = result["ln_bayes_factor"]
    contrast = evidence.sel(model="hd").values - evidence.sel(model="uncorrelated").values
    own = result[OWN_STATISTIC].values if OWN_STATISTIC in result else ()
    return np.array([contrast, result["optimal_statistic_snr"].values, *own])


def statistic_coordinate(result: xr.Dataset) -> xr.Variable:
    """The labels of `correlation_statistics`."""
    own = result["statistic"].values if OWN_STATISTIC in result else ()
    return labelled(
        "statistic",
        np.array([*STATISTICS, *own]),
        "ln Bayes factor of hd against uncorrelated, the optimal statistic's S/N, or your own",
    )
