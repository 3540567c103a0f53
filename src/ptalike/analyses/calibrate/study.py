"""A study's calibration: the EDF of its credible levels, and its mean estimates."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.calibrate.free_spectrum import (
    spectrum_notes,
    spectrum_rows,
    spectrum_variables,
)
from ptalike.analyses.calibrate.performance import NO_REGION, claim_variables, estimate_variables
from ptalike.analyses.calibrate.ranks import rank_rows, rank_variables
from ptalike.analyses.calibrate.tables import (
    explanations,
    performance_rows,
    study_rows,
    without_blanks,
)
from ptalike.analyses.studies.join import join_batches, side_by_side
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.inference.calibration import edf, ks_bound, ks_distance
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, notes_of, recorded
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import as_text

LEVELS = np.linspace(0, 1, 201)
FROM_PRIOR = "each truth is drawn from the prior, or the injection is no power law"


def aggregate(task: Task, campaign: Campaign, **scores: Mapping[Piece, xr.Dataset]) -> xr.Dataset:
    return study_dataset(join_batches(side_by_side(scores, campaign.scoring.models), campaign))


def study_dataset(scores: xr.Dataset) -> xr.Dataset:
    campaign = recorded(scores, "campaign", Campaign)
    (injection,) = campaign.injections
    levels, prior = scores["credible_level"].values, scores.attrs["prior"]
    count = scores.sizes["realisation"]
    study = scores.assign_coords(level=labelled("level", LEVELS, "credible level"))
    study["edf"] = labelled(
        "model level",
        [LEVELS * np.nan if np.isnan(row).any() else edf(row, LEVELS) for row in levels],
        "share of truths inside the credible region",
        prior=prior,
        missing_means=NO_REGION,
    )
    study["ks_distance"] = labelled(
        "model",
        [ks_distance(row) for row in levels],
        "KS distance of the EDF from uniform",
        missing_means=NO_REGION,
    )
    study["ks_bound"] = labelled("", ks_bound(count), "KS distance that 1% of uniform samples pass")
    study["truths_from_prior"] = labelled(
        "",
        campaign.draws_from_prior,
        "the truths come from the prior, so a right model's EDF is uniform",
    )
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
    study.update(spectrum_variables(scores))
    notes += spectrum_notes(study)
    if "rank_ks_distance" in study and campaign.draws_from_prior:
        study["largest_rank_ks_distance"] = labelled(
            "model",
            np.fmax.reduce(study["rank_ks_distance"].values, axis=1),
            "largest KS distance of any parameter's ranks from uniform",
            missing_means="no parameter has a truth",
        )
    outside = [
        name
        for name, axis in (("amplitude", grid.amplitudes), ("gamma", grid.gammas))
        if not (injection.prior or campaign.scoring.sample)
        and not _covers(axis, getattr(injection.reference, name))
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


def summary(study: xr.Dataset) -> str:
    second = rank_rows if "rank" in study and study["truths_from_prior"] else performance_rows
    tables = [as_text(without_blanks(rows(study))) for rows in (study_rows, second, spectrum_rows)]
    notes = [*explanations(study_rows(study)), f"Prior: {study.attrs['prior']}"]
    return "\n\n".join([*filter(None, tables), "\n".join(notes)])
