"""A study's calibration: the EDF of its credible levels, and its mean estimates."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.calibrate.performance import (
    claim_variables,
    estimate_variables,
    performance_rows,
)
from ptalike.analyses.calibrate.ranks import rank_rows, rank_variables
from ptalike.analyses.studies.join import join_batches
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.inference.calibration import edf, ks_bound, ks_distance
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, notes_of, recorded
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import Rows, as_text, number

LEVELS = np.linspace(0, 1, 201)
FROM_PRIOR = "each truth is drawn from the prior"


def aggregate(task: Task, campaign: Campaign, scores: Mapping[Piece, xr.Dataset]) -> xr.Dataset:
    return study_dataset(join_batches(scores, campaign))


def study_dataset(scores: xr.Dataset) -> xr.Dataset:
    campaign = recorded(scores, "campaign", Campaign)
    (injection,) = campaign.injections
    levels, prior = scores["credible_level"].values, scores.attrs["prior"]
    count = scores.sizes["realisation"]
    study = scores.assign_coords(level=labelled("level", LEVELS, "credible level"))
    study["edf"] = labelled(
        "model level",
        [edf(row, LEVELS) for row in levels],
        "share of truths inside the credible region",
        prior=prior,
    )
    study["ks_distance"] = labelled(
        "model", [ks_distance(row) for row in levels], "KS distance of the EDF from uniform"
    )
    study["ks_bound"] = labelled("", ks_bound(count), "KS distance that 1% of uniform samples pass")
    study["n_realisations"] = labelled("", count, "realisations")
    study["n_pulsars"] = labelled("", scores.attrs["n_pulsars"], "pulsars")
    for name in ("amplitude", "gamma"):
        truth = getattr(injection.reference, name, np.nan)
        study[f"injected_{name}"] = labelled(
            "", truth, f"injected {name}", missing_means=FROM_PRIOR
        )
        study[f"mean_ml_{name}"] = labelled(
            "model",
            scores[f"ml_{name}"].values.mean(axis=1),
            f"mean maximum-likelihood {name}",
            missing_means="the spectrum has no such parameter",
        )
    study["worst_interpolation_error"] = labelled(
        "model",
        np.fmax.reduce(scores["interpolation_error"].values, axis=1),
        "largest estimated error in ln L",
        missing_means="sampling needs no interpolation",
    )
    notes, grid = notes_of(scores), Grid(campaign.scoring.grid)
    study.update(estimate_variables(scores, grid))
    study.update(claim_variables(scores, campaign.scoring, injection))
    study.update(rank_variables(scores) if campaign.scoring.sample else {})
    outside = [
        name
        for name, axis in (("amplitude", grid.amplitudes), ("gamma", grid.gammas))
        if not injection.prior and not _covers(axis, getattr(injection.reference, name))
    ]
    if outside:
        notes.append(
            f"the injected {' and '.join(outside)} lies outside the grid, so credible levels are "
            "those of the nearest edge"
        )
    return study.assign_attrs(
        kind="study", injected_correlation=injection.correlation, warnings="\n".join(notes)
    )


def _covers(axis: FloatArray, value: float) -> bool:
    return bool(axis[0] <= value <= axis[-1] or np.isclose(axis, value, rtol=1e-3, atol=0).any())


def study_rows(study: xr.Dataset) -> Rows:
    return [
        {
            "model": model,
            "mean ML A": number(own["mean_ml_amplitude"], ".3g"),
            "mean ML gamma": number(own["mean_ml_gamma"], ".2f"),
            "KS": number(own["ks_distance"], ".3f"),
            "KS bound": number(study["ks_bound"], ".3f"),
            "90% region holds": number(own["edf"].sel(level=0.9, method="nearest"), ".1%"),
        }
        for model in study["model"].values
        if (own := study.sel(model=model))["ks_distance"].notnull()
    ]


def summary(study: xr.Dataset) -> str:
    tables = "\n\n".join(
        as_text(rows(study))
        for rows in (study_rows, rank_rows if "rank" in study else performance_rows)
    )
    return f"{tables}\n\nPrior: {study.attrs['prior']}"
